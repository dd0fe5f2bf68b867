/** Havok's four queries in one form, and what they can reach. */
import type * as HK from "@babylonjs/havok";
import { type Bounds, vec3, type Vec3 } from "../../../math/vec3.js";
import type { Masks } from "../../../protocol/contacts.js";
import type { Havok } from "../plugin.js";
import { boundsOfShape } from "../shapes/parts.js";
import type { Surface } from "./surface.js";

/** A distance or a share of the way, then the point on the query's shape if it has one, then the point that was hit. */
export type Hit = [number, ...HK.ContactPoint[]];
export type ReadHit = (collector: HK.HP_CollectorId, index: number) => [unknown, Hit];

/** Any of the four queries, as a box that is moved `to` a point, or that looks `within` a distance. */
export interface Query {
  box: Bounds;
  from: Vec3;
  to?: Vec3;
  within?: number;
  masks: Masks;
  ignored: HK.HP_BodyId;
  /** Whether more than the nearest point of a body is of use. */
  wantsAll?: boolean;
  run(world: HK.HP_WorldId, collector: HK.HP_CollectorId, within: number): unknown;
  read: ReadHit;
}

const POINT: Bounds = { min: [0, 0, 0], max: [0, 0, 0] };

/** In m: bounds are taken as this much larger, so that a ray along an edge finds a triangle. */
export const ROUNDING = 1e-4;

const toMasks = ([membershipMask, collideMask]: HK.FilterInfo): Masks => ({ membershipMask, collideMask });

function ofShape(havok: Havok, shape: HK.HP_ShapeId, rotation: HK.Quaternion): Pick<Query, "box" | "masks"> {
  return {
    box: boundsOfShape(havok, shape, [[0, 0, 0], rotation]),
    masks: toMasks(havok.HP_Shape_GetFilterInfo(shape)[1]),
  };
}

export const rayCast = (havok: Havok, input: HK.RayCastInput): Query => ({
  box: POINT,
  masks: toMasks(input[2]),
  from: input[0],
  to: input[1],
  ignored: input[4],
  run: (world, collector) => havok.HP_World_CastRayWithCollector(world, collector, input),
  read: havok.HP_QueryCollector_GetCastRayResult,
});

export const shapeCast = (havok: Havok, input: HK.ShapeCastInput): Query => ({
  ...ofShape(havok, input[0], input[1]),
  from: input[2],
  to: input[3],
  ignored: input[5],
  wantsAll: true,
  run: (world, collector) => havok.HP_World_ShapeCastWithCollector(world, collector, input),
  read: havok.HP_QueryCollector_GetShapeCastResult,
});

export const pointProximity = (havok: Havok, input: HK.PointProximityInput): Query => ({
  box: POINT,
  masks: toMasks(input[2]),
  from: input[0],
  within: input[1],
  ignored: input[4],
  run: (world, collector, within) =>
    havok.HP_World_PointProximityWithCollector(world, collector, input.with(1, within) as typeof input),
  read: havok.HP_QueryCollector_GetPointProximityResult,
});

export const shapeProximity = (havok: Havok, input: HK.ShapeProximityInput): Query => ({
  ...ofShape(havok, input[0], input[2]),
  from: input[1],
  within: input[3],
  ignored: input[5],
  run: (world, collector, within) =>
    havok.HP_World_ShapeProximityWithCollector(world, collector, input.with(3, within) as typeof input),
  read: havok.HP_QueryCollector_GetShapeProximityResult,
});

/** No hit on anything within `bounds` is nearer than this. Infinity if there can be none. */
export function leastFor({ box, from, to, within = 0 }: Query, bounds: Bounds): number {
  let enter = 0;
  let leave = 1;
  let squaredGap = 0;
  for (let i = 0; i < 3; i++) {
    const low = bounds.min[i] - box.max[i] - from[i] - ROUNDING;
    const high = bounds.max[i] - box.min[i] - from[i] + ROUNDING;
    const way = to ? to[i] - from[i] : 0;
    if (way === 0) squaredGap += Math.max(low, -high, 0) ** 2;
    else {
      enter = Math.max(enter, Math.min(low / way, high / way));
      leave = Math.min(leave, Math.max(low / way, high / way));
    }
  }
  if (!(enter <= leave && squaredGap <= within ** 2)) return Infinity;
  return to ? enter : Math.sqrt(squaredGap) || -Infinity;
}

/** Around all that a query can reach. */
export function reachOf({ box, from, to = from, within = 0 }: Query): Bounds {
  return {
    min: vec3((i) => Math.min(from[i], to[i]) + box.min[i] - within - ROUNDING),
    max: vec3((i) => Math.max(from[i], to[i]) + box.max[i] + within + ROUNDING),
  };
}

/** The triangles of a surface that a query can reach. */
export function trianglesFor(query: Query, { points, triangles }: Surface): number[] {
  const chosen: number[] = [];
  const reach = reachOf(query);
  const bounds: Bounds = { min: [0, 0, 0], max: [0, 0, 0] };
  for (let t = 0; t < triangles.length; t += 3) {
    let axis = 0;
    for (; axis < 3; axis++) {
      const a = points[3 * triangles[t] + axis];
      const b = points[3 * triangles[t + 1] + axis];
      const c = points[3 * triangles[t + 2] + axis];
      if ((bounds.min[axis] = Math.min(a, b, c)) > reach.max[axis]) break;
      if ((bounds.max[axis] = Math.max(a, b, c)) < reach.min[axis]) break;
    }
    if (axis === 3 && leastFor(query, bounds) < Infinity) chosen.push(t / 3);
  }
  return chosen;
}
