import { cross, distance, dot, length, normalize, pointAt, subtract, type Vec3 } from "../../../math/vec3.js";
import type { TriangleMesh } from "../types.js";

/** A mesh thinner than this share of its length is flat. */
const MIN_THICKNESS = 1e-3;
/** A spanning plane is found from at most about this many vertices. */
const MAX_PROBES = 5000;

/** Whether all vertices lie in one plane, at any tilt. */
export function isFlat({ positions }: TriangleMesh): boolean {
  const count = positions.length / 3;
  if (count < 4) return true;
  const farthest = (measure: (point: Vec3) => number): Vec3 => {
    let best = { point: pointAt(positions, 0), value: 0 };
    for (let vertex = 0; vertex < count; vertex += Math.ceil(count / MAX_PROBES)) {
      const point = pointAt(positions, vertex);
      const value = measure(point);
      if (value > best.value) best = { point, value };
    }
    return best.point;
  };
  const start = farthest((point) => distance(point, pointAt(positions, 0)));
  const end = farthest((point) => distance(point, start));
  const spanned = (point: Vec3): Vec3 => cross(subtract(end, start), subtract(point, start));
  const normal = normalize(spanned(farthest((point) => length(spanned(point)))));
  const level = dot(normal, start);
  const tolerance = MIN_THICKNESS * distance(start, end);
  for (let vertex = 0; vertex < count; vertex++) {
    if (Math.abs(dot(normal, pointAt(positions, vertex)) - level) > tolerance) return false;
  }
  return true;
}
