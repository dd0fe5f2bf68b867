/** Hands out the parts of a frame's `spare`, and learns how large the next one must be. */
export class ReplyBuffer {
  private used = 0;

  constructor(private readonly floats: Float32Array) {}

  /** For the next frame. */
  get spare(): Float32Array {
    return this.used > this.floats.length ? new Float32Array(Math.ceil(1.25 * this.used)) : this.floats;
  }

  /** Undefined if there is no more room. */
  take(length: number): Float32Array | undefined {
    this.used += length;
    if (this.used <= this.floats.length) return this.floats.subarray(this.used - length, this.used);
  }

  /** A copy in the buffer, or else the same array. */
  keep(values: Float32Array): Float32Array {
    const copy = this.take(values.length);
    copy?.set(values);
    return copy ?? values;
  }
}
