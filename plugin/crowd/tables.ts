import { regionContains } from "../asset/region.js";
import type { AssetData, Cubature, Surface } from "../asset/types.js";
import type { Modes } from "../decoder/modes.js";
import { CROWD_PUSH_OUT } from "../generated/layouts.js";
import { padPoints } from "../math/points.js";
import { range } from "../math/random.js";
import { pointAt, sizeOf } from "../math/vec3.js";

/** All that the kernels need of an asset, and the CrowdFrame's fields that say where each part lies. */
export interface CrowdTables {
  words: Float32Array;
  /** r */
  size: number;
  places: Record<"cubatureCount" | "moments" | "samples" | "sampleCount" | "points" | "pointCount", number>;
}

/** Each contact sample and the overlap that it may be rid of at once, which falls to nothing towards a pin. */
function describeSamples({ info, cubature, surface }: AssetData, modes: Float32Array): number[] {
  const { eigenvalues } = cubature as Cubature;
  const { positions } = surface as Surface;
  const size = info.latentSize;
  const mobilities = range(positions.length / 3).map((i) => {
    if (info.pins.some(({ region }) => regionContains(region, pointAt(positions, i), info.grid.cellSize / 2)))
      return 0;
    const own = modes.subarray(3 * size * i, 3 * size * (i + 1));
    return Math.sqrt(own.reduce((sum, value, at) => sum + value ** 2 / eigenvalues[at % size], 0));
  });
  const reach = (CROWD_PUSH_OUT * sizeOf(info.bounds)) / (Math.max(...mobilities) || 1);
  return mobilities.flatMap((mobility, i) => [...pointAt(positions, i), reach * mobility]);
}

export function buildTables(modes: Modes): CrowdTables {
  const { asset } = modes;
  const { gradients, weights, eigenvalues, moments } = asset.cubature as Cubature;
  const { positions } = asset.surface as Surface;
  const sampleModes = modes.at(positions);
  const parts: ArrayLike<number>[] = [];
  let length = 0;
  const append = (...arrays: ArrayLike<number>[]): number => {
    const start = length;
    parts.push(...arrays);
    for (const array of arrays) length += array.length;
    return start;
  };
  append(gradients, weights, eigenvalues);
  const places = {
    cubatureCount: weights.length,
    moments: append(moments),
    samples: append(describeSamples(asset, sampleModes), sampleModes),
    sampleCount: positions.length / 3,
    points: append(padPoints(asset.points), modes.at(asset.points)),
    pointCount: asset.points.length / 3,
  };
  const words = new Float32Array(length);
  parts.reduce((at, part) => (words.set(part, at), at + part.length), 0);
  return { words, size: modes.size, places };
}
