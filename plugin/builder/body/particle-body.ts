import type { AssetInfo, Material, Region } from "../../asset/types.js";
import { range } from "../../math/random.js";

/** A body as the full-order model takes it: particles of equal mass. */
export interface ParticleBody {
  /** xyz-packed. */
  positions: Float32Array;
  /** A factor on each particle's Young's modulus. */
  stiffness?: Float32Array;
  material: Material;
  pins: Region[];
  grid: AssetInfo["grid"];
}

/** At most `limit` particle numbers. Particles come sorted by place, so an even stride spreads them evenly. */
export function thinnedParticles({ positions }: ParticleBody, limit: number): Uint32Array {
  const count = positions.length / 3;
  const taken = Math.min(count, limit);
  return Uint32Array.from(range(taken), (i) => Math.floor((i * count) / taken));
}
