import { signedDistance } from "../asset/distance-grid.js";
import type { AssetData } from "../asset/types.js";
import { type Affine, compose, IDENTITY } from "../math/affine.js";
import { add, type Bounds, boundsOf, pointAt, sizeOf, subtract, vec3, type Vec3 } from "../math/vec3.js";
import { mapTriples } from "./packed.js";

/** What the glTF and OBJ loaders may do to a file's coordinates, and what the STL loader does. */
const NEGATE_X: Affine = [-1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0];
const SWAP_Y_AND_Z: Affine = [1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0];

/** Of the asset's size: how far another level of detail may stray, and how much closer counts as a better fit. */
export const TOLERANCE = 0.05;
const TIE = 1e-3;
/** The same, for an asset that was built from a node: its likeliest space is all but certain. */
const BUILT_TIE = 5e-3;
/** The share of the vertices that may lie well outside the baked volume. */
const MAX_STRAYS = 0.1;
const SAMPLES = 400;

export const scaling = ([x, y, z]: Vec3): Affine => [x, 0, 0, 0, y, 0, 0, 0, z, 0, 0, 0];

export interface Fit {
  /** To asset space. */
  map: Affine;
  error: number;
}

function measure({ info, volume }: AssetData, points: Float32Array, bounds: Bounds, shift: Vec3): number {
  const size = sizeOf(info.bounds);
  const gaps = (["min", "max"] as const).flatMap((side) =>
    subtract(add(bounds[side], shift), info.bounds[side]),
  );
  const gap = Math.max(...gaps.map(Math.abs));
  if (!(gap <= TOLERANCE * size)) return Infinity;

  // Vertices inside say nothing: parts overlap, and thin ones are thickened.
  const reach = Math.min(Math.max(TOLERANCE * size, volume.spacing), 3 * volume.spacing);
  const count = Math.min(SAMPLES, points.length / 3);
  let outside = 0;
  let strays = 0;
  for (let i = 0; i < count; i++) {
    const point = pointAt(points, Math.floor((i * points.length) / (3 * count)));
    const distance = signedDistance(volume, add(point, shift));
    outside += Math.max(0, distance) / count;
    if (distance > reach) strays++;
  }
  return strays > MAX_STRAYS * count ? Infinity : (gap + outside) / size;
}

/** Likeliest first, which decides for a symmetric shape: one that was baked with Z up must stand on its pins. */
function conversionsFor({ info }: AssetData): Affine[] {
  const { up, mesh } = (info.recipe ?? {}) as { up?: unknown; mesh?: unknown };
  return up === "z" && /\.stl$/i.test(`${mesh}`)
    ? [SWAP_Y_AND_Z, IDENTITY, NEGATE_X]
    : [IDENTITY, NEGATE_X, SWAP_Y_AND_Z];
}

/**
 * Finds the map that lays xyz-packed `positions` on the asset. `frames` lead to the spaces that may be the file's,
 * likeliest first. Each is tried with each loader's conversion, in place and then moved onto the asset.
 */
export function findFit(asset: AssetData, positions: Float32Array, frames: Affine[]): Fit | undefined {
  const { min, max } = asset.info.bounds;
  const { meshScale } = asset.info;
  const points = new Float32Array(positions.length);
  const spaces = meshScale
    ? [IDENTITY, ...frames].map((frame) => compose(scaling(meshScale), frame))
    : frames;
  const fits = spaces.flatMap((frame) => {
    const inPlace: Fit[] = [];
    const moved: Fit[] = [];
    for (const conversion of conversionsFor(asset)) {
      const map = compose(conversion, frame);
      mapTriples(map, { values: positions }, { values: points }, points.length / 3);
      const bounds = boundsOf(points);
      const shift = vec3((i) => (min[i] + max[i] - bounds.min[i] - bounds.max[i]) / 2);
      inPlace.push({ map, error: measure(asset, points, bounds, [0, 0, 0]) });
      moved.push({
        map: [...map.slice(0, 9), ...add(pointAt(map, 3), shift)],
        error: measure(asset, points, bounds, shift),
      });
    }
    return [...inPlace, ...moved];
  });
  const least = Math.min(...fits.map(({ error }) => error));
  return fits.find(({ error }) => error < least + (meshScale ? BUILT_TIE : TIE));
}
