/** Bindings start at multiples of this many bytes, and a block of parameters is at most this long. */
export const BLOCK_BYTES = 256;

/** The bytes that a job needs of each buffer that it writes; see common/job-buffers.wgsl. */
export interface JobSizes {
  results: number;
  vectors: number;
  scalars: number;
  links: number;
}

export interface Dispatch {
  pipeline: GPUComputePipeline;
  tables: GPUBindGroup;
  /** Where its parameters and its argument lie in the job's inputs, in bytes. */
  offsets: [number, number];
  workgroups: number;
  /** About the most multiply-adds that it can take. */
  work: number;
}

/** Some dispatches and their inputs. A job keeps nothing on the device, so a lost device loses nothing. */
export class GpuJob {
  readonly dispatches: Dispatch[] = [];
  private readonly pieces: [offset: number, words: Float32Array | Uint32Array][] = [];
  private readonly argumentOffsets = new Map<number, number>();
  private end = 0;

  constructor(readonly sizes: JobSizes) {}

  get inputBytes(): number {
    return BLOCK_BYTES * Math.ceil(this.end / BLOCK_BYTES);
  }

  /** Appends to `inputs`, and returns the index of the first vec4f. An array must not change before the job is done. */
  addInput(values: Float32Array | number[]): number {
    const offset = this.end;
    this.pieces.push([offset, Array.isArray(values) ? Float32Array.from(values) : values]);
    this.end += 16 * Math.ceil(values.length / 4);
    return offset / 16;
  }

  /** Adds a uniform structure of f32 and then u32 members, and returns what `dispatch` knows it by. */
  addParameters(floats: number[], integers: number[]): number {
    const offset = this.inputBytes;
    this.pieces.push(
      [offset, Float32Array.from(floats)],
      [offset + 4 * floats.length, Uint32Array.from(integers)],
    );
    this.end = offset + BLOCK_BYTES;
    return offset;
  }

  dispatch(
    pipeline: GPUComputePipeline,
    tables: GPUBindGroup,
    parameters: number,
    workgroups: number,
    argument = 0,
    work = 0,
  ): void {
    const argumentOffset = this.argumentOffsets.get(argument) ?? this.addParameters([], [argument]);
    this.argumentOffsets.set(argument, argumentOffset);
    this.dispatches.push({ pipeline, tables, offsets: [parameters, argumentOffset], workgroups, work });
  }

  writeInputs(out: Uint8Array, start: number): void {
    for (const [offset, words] of this.pieces) {
      out.set(new Uint8Array(words.buffer, words.byteOffset, words.byteLength), start + offset);
    }
  }
}
