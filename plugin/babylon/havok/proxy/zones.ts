/** The parts of triggers, as regions that a triangle can be tested against. All is in the trigger's own space. */
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { range } from "../../../math/random.js";
import {
  add,
  type Bounds,
  boundsOf,
  cross,
  dot,
  normalize,
  pointAt,
  scale,
  subtract,
  type Vec3,
} from "../../../math/vec3.js";
import type { CapsulePart, Masks, MeshPart } from "../../../protocol/contacts.js";
import type { Part } from "../shapes/parts.js";

export type Triangle = [Vec3, Vec3, Vec3];

export interface Zone {
  readonly masks: Masks;
  /** One of its points. */
  readonly point: Vec3;
  /** At most the distance to it from outside. Negative inside, and there at most the depth. */
  gap(x: number, y: number, z: number): number;
  /** Whether one of its faces has all of some xyz-packed points outside it. */
  separates?(points: Float32Array): boolean;
  /** A test of whether a triangle meets it, for triangles within `reach` of `center`. Undefined if none can. */
  near(center: Vec3, reach: number): ((triangle: Triangle) => boolean) | undefined;
}

/** The half-space normal · x ≤ offset. */
interface Plane {
  normal: Vec3;
  offset: number;
}

const planeAt = (point: Vec3, normal: Vec3): Plane => ({ normal, offset: dot(normal, point) });

export const triangleAt = (points: ArrayLike<number>, triangles: ArrayLike<number>, t: number): Triangle => [
  pointAt(points, triangles[3 * t]),
  pointAt(points, triangles[3 * t + 1]),
  pointAt(points, triangles[3 * t + 2]),
];

const normalOf = ([a, b, c]: Triangle): Vec3 => normalize(cross(subtract(b, a), subtract(c, a)));

const between = (a: Vec3, b: Vec3, share: number): Vec3 => add(a, scale(subtract(b, a), share));

/** Whether anything is left of a triangle after Sutherland and Hodgman's clipping. */
function survives(triangle: Triangle, planes: Plane[]): boolean {
  if (planes.some(({ normal, offset }) => triangle.every((corner) => dot(normal, corner) > offset)))
    return false;
  let polygon: Vec3[] = triangle;
  for (const { normal, offset } of planes) {
    const heights = polygon.map((corner) => dot(normal, corner) - offset);
    polygon = polygon.flatMap((corner, i, corners) => {
      const next = (i + 1) % corners.length;
      const kept = heights[i] <= 0 ? [corner] : [];
      if (heights[i] <= 0 === heights[next] <= 0) return kept;
      return [...kept, between(corner, corners[next], heights[i] / (heights[i] - heights[next]))];
    });
  }
  return polygon.length > 0;
}

function convexZone(part: MeshPart): Zone {
  const { positions, triangles } = part;
  const corners = range(positions.length / 3).map((i) => pointAt(positions, i));
  const middle = scale(corners.reduce(add), 1 / corners.length);
  const planes: Plane[] = [];
  for (const t of range(triangles.length / 3)) {
    const triangle = triangleAt(positions, triangles, t);
    const normal = scale(
      normalOf(triangle),
      Math.sign(dot(normalOf(triangle), subtract(triangle[0], middle))),
    );
    if (dot(normal, normal) > 0 && planes.every((plane) => dot(plane.normal, normal) < 1 - 1e-8))
      planes.push(planeAt(triangle[0], normal));
  }
  return {
    masks: part,
    point: middle,
    gap(x, y, z) {
      let gap = -Infinity;
      for (const { normal, offset } of planes)
        gap = Math.max(gap, normal[0] * x + normal[1] * y + normal[2] * z - offset);
      return gap;
    },
    separates: (points) =>
      planes.some(({ normal: [x, y, z], offset }) => {
        for (let i = 0; i < points.length; i += 3)
          if (x * points[i] + y * points[i + 1] + z * points[i + 2] <= offset) return false;
        return true;
      }),
    near: () => (triangle) => survives(triangle, planes),
  };
}

const gapTo = ({ min, max }: Bounds, x: number, y: number, z: number): number =>
  Math.max(0, min[0] - x, min[1] - y, min[2] - z, x - max[0], y - max[1], z - max[2]);

/** As in Havok, a mesh has no inside: only its triangles count. */
function sheetZone(part: MeshPart): Zone {
  const { positions, triangles } = part;
  const bounds = boundsOf(positions);
  const boxes = range(triangles.length / 3).map((t) => boundsOf(triangleAt(positions, triangles, t).flat()));
  const planesOf = (t: number): Plane[] => {
    const triangle = triangleAt(positions, triangles, t);
    const normal = normalOf(triangle);
    const sides = triangle.map((corner, i) =>
      planeAt(corner, normalize(cross(subtract(triangle[(i + 1) % 3], corner), normal))),
    );
    // A hair's thickness keeps rounding from clipping everything away. A triangle without area gets planes that do.
    const offset = dot(normal, normal) > 0 ? 1e-6 : -1;
    const faces = [normal, scale(normal, -1)].map((side) => ({
      normal: side,
      offset: dot(side, triangle[0]) + offset,
    }));
    return [...faces, ...sides];
  };
  return {
    masks: part,
    point: pointAt(positions, triangles[0]),
    gap: (x, y, z) => gapTo(bounds, x, y, z),
    near(center, reach) {
      const nearby = boxes.flatMap((box, t) => (gapTo(box, ...center) <= reach ? [planesOf(t)] : []));
      const close = nearby.filter((planes) =>
        planes.every(({ normal, offset }) => dot(normal, center) - offset <= reach),
      );
      return close.length > 0 ? (triangle) => close.some((planes) => survives(triangle, planes)) : undefined;
    },
  };
}

function capsuleZone(part: CapsulePart): Zone {
  const { a, b, radius } = part;
  const axis = subtract(b, a);
  const squaredLength = dot(axis, axis);
  const projected = new Vector3();
  const touches = (triangle: Triangle): boolean => {
    const [p, q, r] = triangle.map((corner) => Vector3.FromArray(corner));
    const distanceAt = (share: number): number =>
      Vector3.ProjectOnTriangleToRef(Vector3.FromArray(between(a, b, share)), p, q, r, projected);
    // The distance to a triangle is convex along the axis, so a ternary search finds its least.
    let [low, high] = [0, 1];
    while ((high - low) ** 2 * squaredLength > (radius / 20) ** 2) {
      const third = (high - low) / 3;
      const [left, right] = [distanceAt(low + third), distanceAt(high - third)];
      if ((Math.min(left, right) - radius) ** 2 > third ** 2 * squaredLength)
        return Math.min(left, right) < radius;
      if (left < right) high -= third;
      else low += third;
    }
    return distanceAt((low + high) / 2) < radius;
  };
  return {
    masks: part,
    point: a,
    gap(x, y, z) {
      const [u, v, w] = [x - a[0], y - a[1], z - a[2]];
      const share = Math.max(0, Math.min(1, (u * axis[0] + v * axis[1] + w * axis[2]) / squaredLength || 0));
      return (
        Math.sqrt((u - share * axis[0]) ** 2 + (v - share * axis[1]) ** 2 + (w - share * axis[2]) ** 2) -
        radius
      );
    },
    near: () => touches,
  };
}

export const zoneOf = (part: Part): Zone =>
  "radius" in part ? capsuleZone(part) : part.solid ? convexZone(part) : sheetZone(part);
