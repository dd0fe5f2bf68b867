import { type Affine, invert } from "../math/affine.js";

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
  for (
    let n = 0, i = from.start ?? 0, o = to.start ?? 0;
    n < count;
    n++, i += sourceStride, o += targetStride
  ) {
    const x = map[0] * source[i] + map[3] * source[i + 1] + map[6] * source[i + 2];
    const y = map[1] * source[i] + map[4] * source[i + 1] + map[7] * source[i + 2];
    const z = map[2] * source[i] + map[5] * source[i + 1] + map[8] * source[i + 2];
    const factor = directions ? 1 / (Math.sqrt(x * x + y * y + z * z) || 1) : 1;
    target[o] = directions ? factor * x : x + map[9];
    target[o + 1] = directions ? factor * y : y + map[10];
    target[o + 2] = directions ? factor * z : z + map[11];
  }
}

/** What `map` does to normals: its inverse transpose. */
export function normalMap(map: Affine): Affine {
  const inverse = invert(map);
  return inverse.map((_, i) => (i < 9 ? inverse[3 * (i % 3) + Math.floor(i / 3)] : 0));
}
