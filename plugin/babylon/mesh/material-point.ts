import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { add, cross, length, pointAt, scale, subtract, type Vec3 } from "../../math/vec3.js";
import { forEachTriangle, type Part } from "./part.js";

/** Babylon takes edges under 0.001 for degenerate, so triangles are measured with the body at this size. */
const WORKING_SIZE = 1000;

/** The vertices of the triangle nearest to `point`, and the nearest point on it. */
function nearestTriangle(
  parts: Part[],
  positions: Float32Array,
  point: Vec3,
  zoom: number,
): { corners: number[]; foot: Vec3 } | undefined {
  const origin = Vector3.Zero();
  const [a, b, c, foot] = [0, 1, 2, 3].map(() => new Vector3());
  const load = (vertex: number, into: Vector3): Vector3 =>
    Vector3.FromArrayToRef(positions, 3 * vertex, into)
      .addInPlaceFromFloats(-point[0], -point[1], -point[2])
      .scaleInPlace(zoom);
  let least = Infinity;
  let nearest: { corners: number[]; foot: Vec3 } | undefined;
  forEachTriangle(parts, (i, j, k) => {
    load(i, a);
    const span = Math.max(Vector3.Distance(a, load(j, b)), Vector3.Distance(a, load(k, c)));
    if (a.length() - span >= least) return;
    Vector3.ProjectOnTriangleToRef(origin, a, b, c, foot);
    if (!(foot.length() < least)) return;
    least = foot.length();
    nearest = { corners: [i, j, k], foot: add(point, scale(foot.asArray(), 1 / zoom)) };
  });
  return nearest;
}

/**
 * From `point` to where the material that is there now lies at rest, in asset space, for a body of a given `size`.
 * It is exact on the surface; any other point moves as the nearest surface does.
 */
export function wayBack(
  parts: Part[],
  rest: Float32Array,
  deformed: Float32Array,
  size: number,
  point: Vec3,
): Vec3 {
  const nearest = nearestTriangle(parts, deformed, point, WORKING_SIZE / size);
  if (!nearest) return [0, 0, 0];
  const spokes = nearest.corners.map((vertex) => subtract(pointAt(deformed, vertex), nearest.foot));
  const areas = spokes.map((_, i) => length(cross(spokes[(i + 1) % 3], spokes[(i + 2) % 3])));
  const total = areas[0] + areas[1] + areas[2];
  return nearest.corners
    .map((vertex, i) =>
      scale(subtract(pointAt(rest, vertex), pointAt(deformed, vertex)), total > 0 ? areas[i] / total : 1 / 3),
    )
    .reduce(add);
}
