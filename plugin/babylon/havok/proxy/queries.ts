/**
 * Adds soft bodies to the answers of Havok's queries. They are in no world that is stepped, so they push no rigid body,
 * which the contact solve does already, and need no filter bit of their own. Each query of the scene's world is put again
 * to each soft body near it, in the sandbox, and the hits are merged. A Havok mesh takes a microsecond a triangle to make,
 * so each query gets one of only the triangles that it can reach.
 */
import type * as HK from "@babylonjs/havok";
import { add, type Bounds, distance, pointAt, scale, vec3, type Vec3 } from "../../../math/vec3.js";
import type { Masks } from "../../../protocol/contacts.js";
import type { Coupling } from "../coupling.js";
import { handleOf, type Instance, instanceOf, overrideBindings, wantsNearest } from "../plugin.js";
import { boundsOfShape } from "../shapes/parts.js";
import type { Proxy } from "./proxy.js";
import { areApart, type Surface } from "./surface.js";

/** A distance or a share of the way, then the point on the query's shape if it has one, then the point that was hit. */
type Hit = [number, ...HK.ContactPoint[]];
type ReadHit = (collector: HK.HP_CollectorId, index: number) => [unknown, Hit];

/** Any of the four queries, as a box that is moved `to` a point, or that looks `within` a distance. */
interface Query {
  box: Bounds;
  from: Vec3;
  to?: Vec3;
  within?: number;
  masks: Masks;
  ignored: HK.HP_BodyId;
  /** Whether more than the nearest point of a body is of use. */
  wantsAll: boolean;
  run(world: HK.HP_WorldId, collector: HK.HP_CollectorId, within: number): unknown;
  read: ReadHit;
}

const POINT: Bounds = { min: [0, 0, 0], max: [0, 0, 0] };

/** In m: bounds are taken as this much larger, so that a ray along an edge finds a triangle. */
const ROUNDING = 1e-4;

const toMasks = ([membershipMask, collideMask]: HK.FilterInfo): Masks => ({ membershipMask, collideMask });

/** No hit on anything within `bounds` is nearer than this. Infinity if there can be none. */
function leastFor({ box, from, to, within = 0 }: Query, bounds: Bounds): number {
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
function reachOf({ box, from, to = from, within = 0 }: Query): Bounds {
  return {
    min: vec3((i) => Math.min(from[i], to[i]) + box.min[i] - within - ROUNDING),
    max: vec3((i) => Math.max(from[i], to[i]) + box.max[i] + within + ROUNDING),
  };
}

/** The triangles of a surface that a query can reach. */
function trianglesFor(query: Query, { points, triangles }: Surface): number[] {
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

/** A mesh has no inside, so a hit from within it is turned into a depth below the surface. */
const turnInsideOut = ([distance, ...points]: Hit): Hit => [
  -distance,
  ...points.map((point): HK.ContactPoint => point.with(4, scale(point[4], -1)) as HK.ContactPoint),
];

export class Queries {
  /** The hits of each collector's last query, if it had a soft one. */
  private readonly merged = new Map<bigint, Hit[]>();

  constructor(private readonly coupling: Coupling) {
    const { havok, plugin } = coupling;
    const { merged } = this;
    const boxOf = (shape: HK.HP_ShapeId, rotation: HK.Quaternion): Bounds =>
      boundsOfShape(havok, shape, [[0, 0, 0], rotation]);
    const masksOf = (shape: HK.HP_ShapeId): Masks => toMasks(havok.HP_Shape_GetFilterInfo(shape)[1]);
    const extend =
      <Input, Result>(
        ask: (world: HK.HP_WorldId, collector: HK.HP_CollectorId, input: Input) => Result,
        describe: (input: Input) => Query,
      ) =>
      (world: HK.HP_WorldId, collector: HK.HP_CollectorId, input: Input) => {
        const result = ask(world, collector, input);
        merged.delete(collector[0]);
        if (coupling.proxies.all.size > 0 && world[0] === plugin.world[0])
          this.addSoftHits(collector, describe(input));
        return result;
      };
    const reader = <Read extends ReadHit>(read: Read): Read =>
      ((collector, index) => {
        const hits = merged.get(collector[0]);
        return hits ? [havok.Result.RESULT_OK, hits[index]] : read(collector, index);
      }) as Read;

    overrideBindings(plugin, {
      HP_World_CastRayWithCollector: extend(havok.HP_World_CastRayWithCollector, (input) => ({
        box: POINT,
        from: input[0],
        to: input[1],
        masks: toMasks(input[2]),
        ignored: input[4],
        wantsAll: false,
        run: (world, collector) => havok.HP_World_CastRayWithCollector(world, collector, input),
        read: havok.HP_QueryCollector_GetCastRayResult,
      })),
      HP_World_ShapeCastWithCollector: extend(havok.HP_World_ShapeCastWithCollector, (input) => ({
        box: boxOf(input[0], input[1]),
        from: input[2],
        to: input[3],
        masks: masksOf(input[0]),
        ignored: input[5],
        wantsAll: true,
        run: (world, collector) => havok.HP_World_ShapeCastWithCollector(world, collector, input),
        read: havok.HP_QueryCollector_GetShapeCastResult,
      })),
      HP_World_PointProximityWithCollector: extend(havok.HP_World_PointProximityWithCollector, (input) => ({
        box: POINT,
        from: input[0],
        within: input[1],
        masks: toMasks(input[2]),
        ignored: input[4],
        wantsAll: false,
        run: (world, collector, within) =>
          havok.HP_World_PointProximityWithCollector(world, collector, input.with(1, within) as typeof input),
        read: havok.HP_QueryCollector_GetPointProximityResult,
      })),
      HP_World_ShapeProximityWithCollector: extend(havok.HP_World_ShapeProximityWithCollector, (input) => ({
        box: boxOf(input[0], input[2]),
        from: input[1],
        within: input[3],
        masks: masksOf(input[0]),
        ignored: input[5],
        wantsAll: false,
        run: (world, collector, within) =>
          havok.HP_World_ShapeProximityWithCollector(world, collector, input.with(3, within) as typeof input),
        read: havok.HP_QueryCollector_GetShapeProximityResult,
      })),
      HP_QueryCollector_GetNumHits: (collector) => {
        const hits = merged.get(collector[0]);
        return hits ? [havok.Result.RESULT_OK, hits.length] : havok.HP_QueryCollector_GetNumHits(collector);
      },
      HP_QueryCollector_GetCastRayResult: reader(havok.HP_QueryCollector_GetCastRayResult),
      HP_QueryCollector_GetShapeCastResult: reader(havok.HP_QueryCollector_GetShapeCastResult),
      HP_QueryCollector_GetPointProximityResult: reader(havok.HP_QueryCollector_GetPointProximityResult),
      HP_QueryCollector_GetShapeProximityResult: reader(havok.HP_QueryCollector_GetShapeProximityResult),
      HP_QueryCollector_Release: (collector) => {
        merged.delete(collector[0]);
        return havok.HP_QueryCollector_Release(collector);
      },
    });
  }

  private addSoftHits(collector: HK.HP_CollectorId, query: Query): void {
    const { proxies, plugin } = this.coupling;
    proxies.update();
    const reach = reachOf(query);
    const candidates: [number, Proxy][] = [];
    for (const proxy of proxies.all.values()) {
      if (areApart(reach, proxy.surface.roughBounds)) continue;
      const least = leastFor(query, proxy.surface.roughBounds);
      if (
        least < Infinity &&
        proxy.body.placement.isRegular &&
        proxy.meets(query.masks) &&
        !proxy.hasId(query.ignored)
      )
        candidates.push([least, proxy]);
    }
    if (candidates.length === 0) return;
    const onlyNearest = wantsNearest(plugin, collector);
    const hits = this.hitsIn(collector, query);
    for (const [least, proxy] of candidates.sort((a, b) => a[0] - b[0] || 0)) {
      const limit = onlyNearest ? Math.min(...hits.map((hit) => hit[0])) : Infinity;
      if (least >= limit) break;
      if (leastFor(query, proxy.surface.bounds) < limit)
        hits.push(...this.hitsOn(proxy, query, query.wantsAll && !onlyNearest));
    }
    hits.sort((a, b) => a[0] - b[0]);
    this.merged.set(collector[0], onlyNearest ? hits.slice(0, 1) : hits);
  }

  private hitsIn(collector: HK.HP_CollectorId, { read }: Query): Hit[] {
    const length = this.coupling.havok.HP_QueryCollector_GetNumHits(collector)[1];
    return Array.from({ length }, (_, index) => read(collector, index)[1]);
  }

  private hitsOn(proxy: Proxy, query: Query, wantsAll: boolean): Hit[] {
    const { surface } = proxy;
    const { box, from, to, within = 0 } = query;
    if (to) return this.ask(proxy, query, wantsAll);
    // The nearest point of the surface is no further than its nearest vertex.
    const middle = add(from, scale(add(box.min, box.max), 0.5));
    const furthest =
      distance(pointAt(surface.points, surface.nearestTo(middle)), middle) +
      distance(box.min, box.max) / 2 +
      ROUNDING;
    const hits = this.ask(proxy, { ...query, within: Math.min(within, furthest) }, false);
    if (hits[0]?.[0] <= 0 || !surface.contains(middle)) return hits;
    return this.ask(proxy, { ...query, within: furthest }, false).map(turnInsideOut);
  }

  private ask(proxy: Proxy, query: Query, wantsAll: boolean): Hit[] {
    const { sandbox } = this.coupling;
    const chosen = trianglesFor(query, proxy.surface);
    if (chosen.length === 0) return [];
    const collector = wantsAll ? sandbox.many : sandbox.nearest;
    const { mesh, triangles } = proxy.patchWith(chosen);
    const hits = sandbox.holding(mesh, () => {
      query.run(sandbox.world, collector, query.within ?? 0);
      return this.hitsIn(collector, query);
    });
    for (const hit of hits) {
      const point = hit.at(-1) as HK.ContactPoint;
      point[0] = (instanceOf(proxy.physicsBody) as Instance).hpBodyId;
      point[1] = handleOf(proxy.shape(false)) as HK.HP_ShapeId;
      point[5] = triangles[point[5]] ?? -1;
    }
    return hits;
  }
}
