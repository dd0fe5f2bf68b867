import { type Affine, invert } from "../math/affine.js";
import type { Bounds } from "../math/vec3.js";

/** xyz triples in an array: the first at `start`, each next one `stride` further. */
export interface Triples {
  values: Float32Array;
  start?: number;
  stride?: number;
}

/** Maps `count` points, or with `directions` as many vectors, which it normalises. It allocates nothing. */
export function mapTriples(map: Affine, from: Triples, to: Triples, count: number, directions = false): void {
  const { values: source, stride: sourceStride = 3 } = from;
  const { values: target, stride: targetStride = 3 } = to;
  // Locals, as the compiler cannot tell that writing to `target` leaves `map` alone.
  const xx = map[0], xy = map[1], xz = map[2], yx = map[3], yy = map[4], yz = map[5]; // prettier-ignore
  const zx = map[6], zy = map[7], zz = map[8], shiftX = map[9], shiftY = map[10], shiftZ = map[11]; // prettier-ignore
  const shift = directions ? 0 : 1;
  let i = from.start ?? 0;
  for (let n = 0, o = to.start ?? 0; n < count; n++, i += sourceStride, o += targetStride) {
    const a = source[i], b = source[i + 1], c = source[i + 2]; // prettier-ignore
    const x = xx * a + yx * b + zx * c;
    const y = xy * a + yy * b + zy * c;
    const z = xz * a + yz * b + zz * c;
    const square = x * x + y * y + z * z;
    // As a rule the map is rigid, and a direction is of unit length already.
    const factor = directions && Math.abs(square - 1) > 1e-6 && square > 0 ? 1 / Math.sqrt(square) : 1;
    target[o] = factor * x + shift * shiftX;
    target[o + 1] = factor * y + shift * shiftY;
    target[o + 2] = factor * z + shift * shiftZ;
  }
}

/** What `map` does to normals: its inverse transpose. */
export function normalMap(map: Affine): Affine {
  const inverse = invert(map);
  return inverse.map((_, i) => (i < 9 ? inverse[3 * (i % 3) + Math.floor(i / 3)] : 0));
}

const corners = { values: new Float32Array(24) };

/** The eight corners of a box after a map, xyz-packed. The next call overwrites them. */
export function mapCorners(map: Affine, { min, max }: Bounds): Float32Array {
  for (let i = 0; i < 24; i++) corners.values[i] = ((i / 3) & (1 << (i % 3)) ? max : min)[i % 3];
  mapTriples(map, corners, corners, 8);
  return corners.values;
}
