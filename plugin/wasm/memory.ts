import type { Vec3 } from "../math/vec3.js";
import { compile } from "./compile.js";
import { bytesOf } from "./text.js";

/** What both kernel modules, the runtime's and the tools', export for managing memory. */
export interface MemoryExports {
  memory: WebAssembly.Memory;
  createArena(): number;
  allocate(arena: number, bytes: number): number;
  releaseArena(arena: number): void;
}

/** The exports of a new instance of an embedded module. `env` holds its imports. */
export const instantiate = <Exports>(text: string, env?: object): Exports =>
  new WebAssembly.Instance(compile(bytesOf(text)), { env } as WebAssembly.Imports).exports as Exports;

/** An instance of a kernel module. Growing its memory replaces the views, so fetch them after any kernel call. */
export class WasmModule<Exports extends MemoryExports> {
  readonly call: Exports;
  private floatView = new Float32Array(0);
  private intView = new Int32Array(0);

  constructor(text: string) {
    this.call = instantiate(text);
  }

  /** All of memory. The float at address `a` is element `a >>> 2`. */
  get floats(): Float32Array {
    if (this.floatView.length === 0) this.floatView = new Float32Array(this.call.memory.buffer);
    return this.floatView;
  }

  get ints(): Int32Array {
    if (this.intView.length === 0) this.intView = new Int32Array(this.call.memory.buffer);
    return this.intView;
  }

  view(address: number, length: number): Float32Array {
    return this.floats.subarray(address >>> 2, (address >>> 2) + length);
  }

  vector(address: number): Vec3 {
    const { floats } = this;
    return [floats[address >>> 2], floats[(address >>> 2) + 1], floats[(address >>> 2) + 2]];
  }

  write(address: number, values: ArrayLike<number>): void {
    this.floats.set(values, address >>> 2);
  }

  /** Writes fields of a structure, by its generated layout: as floats, or into `ints`. */
  writeFields<Field extends string>(
    address: number,
    layout: Record<Field, number>,
    values: Partial<Record<NoInfer<Field>, number>>,
    memory: Float32Array | Int32Array = this.floats,
  ): void {
    for (const field of Object.keys(values) as Field[])
      memory[(address >>> 2) + layout[field]] = values[field] as number;
  }

  /** Writes xyz-packed vectors four floats apart, each with a last lane of zero. */
  writeVectors(address: number, packed: ArrayLike<number>): void {
    const { floats } = this;
    for (let i = 0, at = address >>> 2; i < packed.length; i++) {
      floats[at++] = packed[i];
      if (i % 3 === 2) floats[at++] = 0;
    }
  }
}

/** Memory in a kernel module that is freed all at once. */
export class Arena {
  readonly address: number;

  constructor(private readonly module: WasmModule<MemoryExports>) {
    this.address = module.call.createArena();
  }

  /** Room for `length` zeroed four-byte numbers, and one vector more, which SIMD loads may read past the end. */
  allocate(length: number): number {
    return this.module.call.allocate(this.address, 4 * length + 16) >>> 0;
  }

  copy(values: ArrayLike<number>): number {
    const address = this.allocate(values.length);
    this.module.write(address, values);
    return address;
  }

  copyIntegers(values: ArrayLike<number>): number {
    const address = this.allocate(values.length);
    this.module.ints.set(values, address >>> 2);
    return address;
  }

  dispose(): void {
    this.module.call.releaseArena(this.address);
  }
}

/** A buffer whose needed size is known only at each use. Growing loses its contents. */
export class Scratch {
  address = 0;
  private length = 0;

  constructor(private readonly arena: Arena) {}

  reserve(length: number): number {
    if (length > this.length || this.address === 0) {
      this.length = Math.ceil(1.5 * length);
      this.address = this.arena.allocate(this.length);
    }
    return this.address;
  }
}

export const roundUp = (value: number, multiple: number): number => Math.ceil(value / multiple) * multiple;
