import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { HP_ShapeId } from "@babylonjs/havok";
import { CROWD_COLLIDER } from "../../generated/layouts.js";
import { type Affine, compose } from "../../math/affine.js";
import { type Bounds, length, pointAt, subtract } from "../../math/vec3.js";
import type { Masks } from "../../protocol/contacts.js";
import type { HavokHooks, HavokListener } from "../havok/hooks.js";
import { type Instance, instanceOf } from "../havok/plugin.js";
import { partsOf } from "../havok/shapes/parts.js";
import { type Cached, ShapeCache } from "../havok/shapes/shape-cache.js";
import { toAffine } from "../node/matrices.js";
import { type RoundedBox, toRoundedBox } from "./rounded-boxes.js";

/** In m/s: a body that gets somewhere faster than this was put there, and has touched nothing on the way. */
const JUMP_SPEED = 200;

const ONE = Vector3.One();
const [matrix, turn, place] = [new Matrix(), new Quaternion(), new Vector3()];

interface Passer {
  /** Absent for a static body. */
  shape?: Cached<RoundedBox[]>;
  isStale: boolean;
  /** In the last frame, unless it is new or has changed. */
  pose?: Affine;
}

/** The Havok bodies that can move, as the colliders of a pinned crowd. Static ones are what it is planted in. */
export class Passers implements HavokListener {
  private readonly known = new WeakMap<Instance, Passer>();
  private readonly shapes: ShapeCache<RoundedBox[]>;

  constructor(readonly coupling: HavokHooks) {
    this.shapes = new ShapeCache((shape, handles) =>
      shape[0] ? partsOf(coupling.sandbox, shape, "solid", handles).map(toRoundedBox) : [],
    );
    coupling.listeners.add(this);
  }

  /** CrowdCollider structures for the parts that meet `masks` and may be within `bounds`, `seconds` after the last call. */
  read(bounds: Bounds, masks: Masks, seconds: number): Float32Array {
    const words: number[] = [];
    this.shapes.dropChanged();
    for (const body of this.coupling.engine.getBodies()) {
      for (let index = 0; index < Math.max(1, body.numInstances); index++) {
        const instance = instanceOf(body, index);
        const passer = instance && this.passerOf(instance);
        if (!instance || !passer?.shape) continue;
        const pose = this.poseOf(instance);
        for (const box of passer.shape.value)
          if (box.membershipMask & masks.collideMask && box.collideMask & masks.membershipMask)
            words.push(...describe(box, pose, passer.pose, bounds, seconds));
        passer.pose = pose;
      }
    }
    this.shapes.dropUnused();
    return Float32Array.from(words);
  }

  onBodyChanged(body: PhysicsBody, isOnlyMoved: boolean): void {
    for (let index = 0; !isOnlyMoved && index < Math.max(1, body.numInstances); index++) {
      const passer = this.known.get(instanceOf(body, index) as Instance);
      if (passer) passer.isStale = true;
    }
  }

  onShapeChanged(shape: HP_ShapeId): void {
    this.shapes.markChanged(shape);
  }

  dispose(): void {
    this.coupling.listeners.delete(this);
  }

  private passerOf(instance: Instance): Passer {
    const { havok } = this.coupling;
    let passer = this.known.get(instance);
    if (!passer) this.known.set(instance, (passer = { isStale: true }));
    if (passer.isStale || passer.shape?.isOutdated) {
      const isStatic = havok.HP_Body_GetMotionType(instance.hpBodyId)[1] === havok.MotionType.STATIC;
      passer.shape = isStatic ? undefined : this.shapes.get(havok.HP_Body_GetShape(instance.hpBodyId)[1]);
      passer.isStale = false;
      passer.pose = undefined;
    }
    if (passer.shape) passer.shape.isUsed = true;
    return passer;
  }

  private poseOf({ hpBodyId, worldRegion }: Instance): Affine {
    const [position, orientation] = this.coupling.havok.HP_Body_GetQTransform(hpBodyId)[1];
    place.fromArray(position).addInPlace(worldRegion?.floatingOrigin ?? Vector3.ZeroReadOnly);
    return toAffine(Matrix.ComposeToRef(ONE, turn.fromArray(orientation), place, matrix));
  }
}

/** Nothing for a box that is far from the bounds. */
function describe(
  box: RoundedBox,
  pose: Affine,
  earlier: Affine | undefined,
  bounds: Bounds,
  seconds: number,
): number[] {
  const lastPose = earlier ?? pose;
  const { min: low, max: high } = bounds;
  const size = length(box.halfExtents) + box.radius;
  const margin =
    size + length(pointAt(box.frame, 3)) + length(subtract(pointAt(pose, 3), pointAt(lastPose, 3)));
  if (!low.every((end, i) => pose[9 + i] > end - margin && pose[9 + i] < high[i] + margin)) return [];
  const frame = compose(pose, box.frame);
  const moved = subtract(pointAt(frame, 3), pointAt(compose(lastPose, box.frame), 3));
  const travel = length(moved) <= JUMP_SPEED * seconds ? moved : [0, 0, 0];
  const hasMoved = !earlier || pose.some((value, i) => Math.abs(value - lastPose[i]) > 1e-6);
  const words = new Array<number>(CROWD_COLLIDER.words).fill(0);
  const set = (field: number, ...values: number[]): unknown => words.splice(field, values.length, ...values);
  for (let axis = 0; axis < 3; axis++) set(CROWD_COLLIDER.axisX + 4 * axis, ...pointAt(frame, axis));
  set(CROWD_COLLIDER.extents, ...box.halfExtents, box.radius);
  set(CROWD_COLLIDER.center, ...pointAt(frame, 3), size + Math.hypot(...travel));
  set(CROWD_COLLIDER.travel, ...travel, Number(hasMoved));
  return words;
}
