import { CACHE_SLOTS } from "../../generated/layouts.js";
import { pointAt } from "../../math/vec3.js";
import { runtimeKernels } from "../../wasm/kernels.js";
import type { Arena } from "../../wasm/memory.js";

/** The forces of a body's constraints in its last step. assembly/constraints/warm-start.ts lays the table out. */
export class WarmStartCache {
  readonly address: number;

  constructor(arena: Arena) {
    this.address = arena.allocate(5 * CACHE_SLOTS);
  }

  /** The forces are in the world, in N, xyz-packed. */
  save(): { contactKeys: number[]; contactForces: number[] } {
    const kernels = runtimeKernels();
    const saved = { contactKeys: [] as number[], contactForces: [] as number[] };
    for (let slot = 0; slot < CACHE_SLOTS; slot++) {
      const key = kernels.ints[this.address / 4 + slot];
      if (key === 0) continue;
      saved.contactKeys.push(key);
      saved.contactForces.push(...kernels.vector(this.address + 4 * CACHE_SLOTS + 16 * slot));
    }
    return saved;
  }

  /** Without arguments, it empties the cache. */
  restore(keys: number[] = [], forces: number[] = []): void {
    const { call } = runtimeKernels();
    call.clearCache(this.address, false);
    keys.forEach((key, i) => call.cacheForce(this.address, key, ...pointAt(forces, i)));
  }
}
