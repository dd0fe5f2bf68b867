import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { pointsOf } from "../stage.js";

export const last = (list) => list.at(-1);

/** How far a series of points gets from its first. */
export const wander = (points) => Math.max(...points.map((point) => Vector3.Distance(point, points[0])));

/** The largest second difference of a series of points: nothing for steady motion, much for jitter. */
export function roughness(points) {
  const bends = points.slice(2).map((point, i) => point.subtract(points[i + 1].scale(2)).add(points[i]));
  return Math.max(...bends.map((bend) => bend.length()));
}

/** The vertex of a soft body's mesh that is now nearest to a point, as a function that gives where it is. */
export function marker(body, point) {
  const distances = pointsOf(body).map((vertex) => Vector3.Distance(vertex, point));
  const index = distances.indexOf(Math.min(...distances));
  const [mesh] = body.meshes;
  return (inWorld = true) => {
    const local = Vector3.FromArray(mesh.getVerticesData("position"), 3 * index);
    return inWorld ? Vector3.TransformCoordinates(local, mesh.computeWorldMatrix(true)) : local;
  };
}

/** The mean height of the top twelfth of a body's points over that of the bottom twelfth, by their heights at rest. */
export function heightOf(rest, heights) {
  const [low, high] = [Math.min(...rest), Math.max(...rest)];
  const mean = (level) => {
    const layer = heights.filter((_, i) => Math.abs(rest[i] - level) < (high - low) / 12);
    return layer.reduce((sum, height) => sum + height) / layer.length;
  };
  return mean(high) - mean(low);
}
