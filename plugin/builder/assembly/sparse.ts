import { intAt, mulAdd, splat } from "../../assembly/math/simd";

/**
 * C = A · B, for an A in compressed sparse rows: row i is entries starts[i] up to starts[i + 1]. B and C are
 * row-major, and `width` is a multiple of 16.
 */
export function multiplySparse(
  starts: usize,
  columns: usize,
  values: usize,
  rows: i32,
  b: usize,
  c: usize,
  width: i32,
): void {
  const line = usize(width) << 2;
  for (let row = 0; row < rows; row++, c += line) {
    const end = usize(intAt(starts, row + 1)) << 2;
    for (let strip: usize = 0; strip < line; strip += 64) {
      let sum0 = splat(0), sum1 = sum0, sum2 = sum0, sum3 = sum0; // prettier-ignore
      for (let entry = usize(intAt(starts, row)) << 2; entry < end; entry += 4) {
        const factor = v128.load32_splat(values + entry);
        const from = b + strip + line * usize(load<i32>(columns + entry));
        sum0 = mulAdd(factor, v128.load(from), sum0);
        sum1 = mulAdd(factor, v128.load(from, 16), sum1);
        sum2 = mulAdd(factor, v128.load(from, 32), sum2);
        sum3 = mulAdd(factor, v128.load(from, 48), sum3);
      }
      v128.store(c + strip, sum0);
      v128.store(c + strip, sum1, 16);
      v128.store(c + strip, sum2, 32);
      v128.store(c + strip, sum3, 48);
    }
  }
}
