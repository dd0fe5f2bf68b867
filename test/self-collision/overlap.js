// How far a closed mesh passes through itself, by brute force and without the solver's idea of a contact.
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { range } from "../../plugin/math/random.js";

/** 1 inside a closed mesh and 0 outside, by the solid angles of Van Oosterom and Strackee. */
function windingNumber(point, faces) {
  let sum = 0;
  for (const face of faces) {
    const [a, b, c] = face.map((corner) => corner.subtract(point));
    const [la, lb, lc] = [a.length(), b.length(), c.length()];
    sum += Math.atan2(a.dot(b.cross(c)), la * lb * lc + a.dot(b) * lc + b.dot(c) * la + c.dot(a) * lb);
  }
  return Math.round(sum / (2 * Math.PI));
}

/** The depth of the deepest vertex that lies in another part, to the nearest triangle that is not in its own neighbourhood. */
export function deepestOverlap(points, triangles) {
  const corners = range(triangles.length / 3).map((t) => [...triangles.slice(3 * t, 3 * t + 3)]);
  const faces = corners.map((face) => face.map((index) => points[index]));
  const areas = faces.map(([a, b, c]) => b.subtract(a).cross(c.subtract(a)));
  const depths = points.map((point, index) => {
    const outward = areas
      .filter((_, t) => corners[t].includes(index))
      .reduce((sum, area) => sum.add(area))
      .normalize();
    // Just beneath it, space is filled twice. That is not so at the bottom of a crease that has only closed.
    if (windingNumber(point.subtract(outward.scale(1e-3)), faces) < 2) return 0;
    const facing = faces.filter((_, t) => !corners[t].includes(index) && areas[t].dot(outward) < 0);
    return Math.min(...facing.map((face) => Vector3.ProjectOnTriangleToRef(point, ...face, new Vector3())));
  });
  return Math.max(...depths);
}
