/**
 * Adds soft bodies to the answers of Havok's queries. They are in no world that is stepped, so they push no rigid body,
 * which the contact solve does already, and need no filter bit of their own. Each query of the scene's world is put again
 * to each soft body near it, in the sandbox, and the hits are merged. A Havok mesh takes a microsecond a triangle to make,
 * so each query gets one of only the triangles that it can reach.
 */
import type * as HK from "@babylonjs/havok";
import { add, distance, pointAt, scale } from "../../../math/vec3.js";
import type { HavokHooks } from "../hooks.js";
import {
  handleOf,
  type Havok,
  type Instance,
  instanceOf,
  overrideBindings,
  wantsNearest,
} from "../plugin.js";
import type { Proxies } from "./proxies.js";
import type { Proxy } from "./proxy.js";
import { type Hit, leastFor, type Query, reachOf, type ReadHit, ROUNDING, trianglesFor } from "./query.js";
import { pointProximity, rayCast, shapeCast, shapeProximity } from "./query.js";
import { areApart } from "./surface.js";

type Ask<Input, Result> = (world: HK.HP_WorldId, collector: HK.HP_CollectorId, input: Input) => Result;

/** A mesh has no inside, so a hit from within it is turned into a depth below the surface. */
const turnInsideOut = ([distance, ...points]: Hit): Hit => [
  -distance,
  ...points.map((point): HK.ContactPoint => point.with(4, scale(point[4], -1)) as HK.ContactPoint),
];

export class Queries {
  /** The hits of each collector's last query, if a soft body was near it. */
  private readonly merged = new Map<bigint, Hit[]>();

  constructor(
    private readonly coupling: HavokHooks & {
      proxies: Proxies;
      characters: { moving?: { wears(proxy: Proxy): boolean } };
    },
  ) {
    const { havok, plugin } = coupling;
    const { merged } = this;
    const extend =
      <Input, Result>(
        ask: Ask<Input, Result>,
        describe: (havok: Havok, input: Input) => Query,
      ): Ask<Input, Result> =>
      (world, collector, input) => {
        const result = ask(world, collector, input);
        merged.delete(collector[0]);
        if (coupling.proxies.all.size > 0 && world[0] === plugin.world[0])
          this.addSoftHits(collector, describe(havok, input));
        return result;
      };
    const reader = <Read extends ReadHit>(read: Read): Read =>
      ((collector, index) => {
        const hits = merged.get(collector[0]);
        return hits ? [havok.Result.RESULT_OK, hits[index]] : read(collector, index);
      }) as Read;

    overrideBindings(plugin, {
      HP_World_CastRayWithCollector: extend(havok.HP_World_CastRayWithCollector, rayCast),
      HP_World_ShapeCastWithCollector: extend(havok.HP_World_ShapeCastWithCollector, shapeCast),
      HP_World_PointProximityWithCollector: extend(
        havok.HP_World_PointProximityWithCollector,
        pointProximity,
      ),
      HP_World_ShapeProximityWithCollector: extend(
        havok.HP_World_ShapeProximityWithCollector,
        shapeProximity,
      ),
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

  /** The nearest point of each soft body that is near a shape. */
  softBodiesNear(input: HK.ShapeProximityInput): [Proxy, Hit][] {
    const query = shapeProximity(this.coupling.havok, input);
    return this.candidatesFor(query).flatMap(([, proxy]) =>
      this.hitsOn(proxy, query, false).map((hit): [Proxy, Hit] => [proxy, hit]),
    );
  }

  /** The bodies that a query may hit, each with the nearest that such a hit can be, in that order. */
  private candidatesFor(query: Query): [number, Proxy][] {
    const { proxies, characters } = this.coupling;
    proxies.update();
    const reach = reachOf(query);
    const candidates: [number, Proxy][] = [];
    for (const proxy of proxies.all.values()) {
      if (areApart(reach, proxy.surface.roughBounds)) continue;
      if (characters.moving?.wears(proxy)) continue;
      const least = leastFor(query, proxy.surface.roughBounds);
      if (
        least < Infinity &&
        proxy.body.placement.isRegular &&
        proxy.meets(query.masks) &&
        !proxy.hasId(query.ignored)
      )
        candidates.push([least, proxy]);
    }
    return candidates.sort((a, b) => a[0] - b[0] || 0);
  }

  private addSoftHits(collector: HK.HP_CollectorId, query: Query): void {
    const candidates = this.candidatesFor(query);
    if (candidates.length === 0) return;
    const onlyNearest = wantsNearest(this.coupling.plugin, collector);
    const hits = this.hitsIn(collector, query);
    for (const [least, proxy] of candidates) {
      const limit = onlyNearest ? Math.min(...hits.map((hit) => hit[0])) : Infinity;
      if (least >= limit) break;
      if (leastFor(query, proxy.surface.bounds) < limit)
        hits.push(...this.hitsOn(proxy, query, Boolean(query.wantsAll) && !onlyNearest));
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
