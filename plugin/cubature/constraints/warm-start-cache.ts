import { runtimeKernels } from "../../wasm/kernels.js";
import type { Arena } from "../../wasm/memory.js";

/** As in assembly/force-memory.ts, which lays the table out. */
const SLOTS = 1024;

/** The forces of a body's constraints in its last step, from which the next solve starts. */
export class WarmStartCache {
  readonly address: number;

  constructor(arena: Arena) {
    this.address = arena.allocate(5 * SLOTS);
  }

  /** Five numbers an entry: its slot, its key and its force. */
  save(): number[] {
    const kernels = runtimeKernels();
    const entries: number[] = [];
    for (let slot = 0; slot < SLOTS; slot++) {
      const key = kernels.ints[this.address / 4 + slot];
      if (key !== 0) entries.push(slot, key, ...kernels.vector(this.forceAddress(slot)));
    }
    return entries;
  }

  restore(entries: number[]): void {
    const kernels = runtimeKernels();
    kernels.view(this.address, SLOTS).fill(0);
    for (let at = 0; at + 5 <= entries.length; at += 5) {
      const slot = entries[at] & (SLOTS - 1);
      kernels.ints[this.address / 4 + slot] = entries[at + 1];
      kernels.write(this.forceAddress(slot), [...entries.slice(at + 2, at + 5), 0]);
    }
  }

  private forceAddress(slot: number): number {
    return this.address + 4 * SLOTS + 16 * slot;
  }
}
