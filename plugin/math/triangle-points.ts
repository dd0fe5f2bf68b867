/** The steps of a low-discrepancy sequence in the unit square. */
const STRIDES = [0.7548776662, 0.569840291];

/** Point `index` of a sequence that covers a triangle evenly, as the shares of its second and third corner. */
export function pointInTriangle(index: number): number[] {
  const inSquare = STRIDES.map((stride) => (1 / 3 + index * stride) % 1);
  return inSquare[0] + inSquare[1] > 1 ? inSquare.map((value) => 1 - value) : inSquare;
}
