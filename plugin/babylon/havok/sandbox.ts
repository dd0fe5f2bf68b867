import type { HP_BodyId, HP_CollectorId, HP_ShapeId, HP_WorldId } from "@babylonjs/havok";
import { range } from "../../math/random.js";
import type { Vec3 } from "../../math/vec3.js";
import type { Havok } from "./plugin.js";

export const NO_BODY: HP_BodyId = [0n];

/** As many as a character controller asks for. */
const MANY_HITS = 16;
/** In m. */
const ANYWHERE = 1e9;

/** A Havok world of one body, which is never stepped. It answers queries about one shape, and disturbs no scene. */
export class Sandbox {
  readonly world: HP_WorldId;
  /** Collectors for the nearest hit, and for many. */
  readonly nearest: HP_CollectorId;
  readonly many: HP_CollectorId;
  private readonly body: HP_BodyId;
  private readonly ball: HP_ShapeId;

  constructor(readonly havok: Havok) {
    this.world = havok.HP_World_Create()[1];
    this.body = havok.HP_Body_Create()[1];
    this.ball = havok.HP_Shape_CreateSphere([0, 0, 0], 0.01)[1];
    this.nearest = havok.HP_QueryCollector_Create(1)[1];
    this.many = havok.HP_QueryCollector_Create(MANY_HITS)[1];
  }

  /** Holds a shape while `ask` runs. */
  holding<T>(shape: HP_ShapeId, ask: () => T): T {
    const { havok, body } = this;
    havok.HP_Body_SetShape(body, shape);
    // Without a step, only adding a body gives the broad phase its bounds.
    havok.HP_World_AddBody(this.world, body, false);
    const answer = ask();
    havok.HP_World_RemoveBody(this.world, body);
    havok.HP_Body_SetShape(body, [0n]);
    return answer;
  }

  /** Whether a query can meet a shape. This asks with a ball, as in Havok 1.3.8 a ray or a point hits every trigger. */
  canHit(shape: HP_ShapeId, hitsTriggers: boolean): boolean {
    const { havok, world, nearest, ball } = this;
    return this.holding(shape, () => {
      havok.HP_World_ShapeProximityWithCollector(world, nearest, [
        ball,
        [0, 0, 0],
        [0, 0, 0, 1],
        ANYWHERE,
        hitsTriggers,
        NO_BODY,
      ]);
      return havok.HP_QueryCollector_GetNumHits(nearest)[1] > 0;
    });
  }

  /** The signed distance from a point to a shape. */
  distanceTo(shape: HP_ShapeId, point: Vec3): number {
    const { havok, world, nearest } = this;
    return this.holding(shape, () => {
      havok.HP_World_PointProximityWithCollector(world, nearest, [point, ANYWHERE, [~0, ~0], true, NO_BODY]);
      if (havok.HP_QueryCollector_GetNumHits(nearest)[1] === 0) return Infinity;
      return havok.HP_QueryCollector_GetPointProximityResult(nearest, 0)[1][0];
    });
  }

  /** The share of the way at which a ray hits one leaf of a shape. Of copies of the leaf, the hit nearest halfway counts. */
  castAt(shape: HP_ShapeId, leaf: HP_ShapeId, from: Vec3, to: Vec3): number | undefined {
    const { havok, world, many } = this;
    return this.holding(shape, () => {
      havok.HP_World_CastRayWithCollector(world, many, [from, to, [~0, ~0], true, NO_BODY]);
      return range(havok.HP_QueryCollector_GetNumHits(many)[1])
        .map((i) => havok.HP_QueryCollector_GetCastRayResult(many, i)[1])
        .flatMap(([fraction, hit]) => (hit[1][0] === leaf[0] ? fraction : []))
        .sort((a, b) => Math.abs(a - 0.5) - Math.abs(b - 0.5))[0];
    });
  }

  dispose(): void {
    const { havok, world, body } = this;
    havok.HP_Body_Release(body);
    havok.HP_Shape_Release(this.ball);
    havok.HP_World_Release(world);
    havok.HP_QueryCollector_Release(this.nearest);
    havok.HP_QueryCollector_Release(this.many);
  }
}
