import { signedDistance } from "../asset/distance-grid.js";
import type { AssetData } from "../asset/types.js";
import { DeformableError } from "../errors.js";
import { type Affine, compose, IDENTITY } from "../math/affine.js";
import { add, type Bounds, boundsOf, pointAt, sizeOf, subtract, vec3, type Vec3 } from "../math/vec3.js";
import { mapTriples } from "./packed.js";

/** What loaders do to a file's coordinates: nothing; negate X, as for glTF and OBJ; swap Y and Z, as for STL. */
const CONVERSIONS: Affine[] = [
  IDENTITY,
  [-1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0],
  [1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0],
];

/** Of the asset's size: how far another level of detail may stray, and how much closer counts as a better fit. */
const TOLERANCE = 0.05;
const TIE = 1e-3;
/** The share of the vertices that may lie well outside the baked volume. */
const MAX_STRAYS = 0.1;
const SAMPLES = 400;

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

/**
 * Finds the map that lays xyz-packed `positions` on the asset. `frames` lead to the spaces that may be the file's,
 * likeliest first. Each is tried with each loader's conversion, in place and then moved onto the asset.
 */
export function findFit(asset: AssetData, positions: Float32Array, frames: Affine[]): Fit | undefined {
  const { min, max } = asset.info.bounds;
  const points = new Float32Array(positions.length);
  const fits = frames.flatMap((frame) => {
    const inPlace: Fit[] = [];
    const moved: Fit[] = [];
    for (const conversion of CONVERSIONS) {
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
  return fits.find(({ error }) => error < least + TIE);
}

export function mismatch({ info }: AssetData, name: string, positions: Float32Array): DeformableError {
  const sides = ({ min, max }: Bounds): string =>
    subtract(max, min)
      .map((side) => Number(side.toPrecision(3)))
      .join(" × ");
  return new DeformableError(
    "mesh-mismatch",
    `The mesh "${name}" (${sides(boundsOf(positions))}) does not have the size and shape of the asset ` +
      `"${info.name}" (${sides(info.bounds)}). Use the mesh that was baked, and resize it with its root node's scaling.`,
  );
}
