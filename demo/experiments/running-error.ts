/** The two errors of docs/results.md, summed over some points and over the time since a run began. */
export class RunningError {
  private error = 0;
  private displacement = 0;
  private position = 0;

  /** All arrays are xyz-packed, with the origin at the centre of the fixed base. */
  constructor(private readonly rest: ArrayLike<number>) {}

  add(reduced: ArrayLike<number>, full: ArrayLike<number>, seconds: number): void {
    for (let i = 0; i < full.length; i++) {
      this.error += seconds * (reduced[i] - full[i]) ** 2;
      this.displacement += seconds * (full[i] - this.rest[i]) ** 2;
      this.position += seconds * full[i] ** 2;
    }
  }

  toString(): string {
    // Until the body has moved by a thousandth of its size, the second ratio is only noise.
    if (!(this.displacement > 1e-6 * this.position)) return "Error: nothing has moved yet";
    const percentOf = (whole: number): number => 100 * Math.sqrt(this.error / whole);
    return `Error: ${percentOf(this.position).toFixed(2)}% of position, ${percentOf(this.displacement).toFixed(1)}% of displacement`;
  }
}
