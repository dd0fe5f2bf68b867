/** Grabs, attachments and drives. Each can be made, and released, before its body is ready. */
import type { Bone } from "@babylonjs/core/Bones/bone.js";
import { Matrix, type Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { checkVector, refuse } from "../../client/arguments.js";
import { DeformableError } from "../../errors.js";
import { determinant, invert, transformPoint, transformVector } from "../../math/affine.js";
import { scale, type Vec3 } from "../../math/vec3.js";
import type { Command } from "../../protocol/frames.js";
import type { HoldUpdate, LiveBody } from "../body/live-body.js";
import { equalsAffine, isRegular, toAffine, toMatrix } from "../node/matrices.js";
import { worldOf } from "../world/world.js";
import { newHoldId } from "./hold-ids.js";
import { checkRegion, middleOf, toAssetRegion } from "./regions.js";
import type { DeformableDrive, DeformableGrab, DeformableHold, DeformableRegion } from "../types.js";

/** Runs an action now if the body is ready, else once it is. */
export type WhenLive = (action: (body: LiveBody) => void) => void;

const scratch = new Matrix();

/** `begin` gives the hold's first command, and how to keep it up to date. */
export function hold(
  whenLive: WhenLive,
  begin: (body: LiveBody, id: number) => [Command | undefined, HoldUpdate?],
): DeformableHold {
  const id = newHoldId();
  let holder: LiveBody | undefined;
  let released = false;
  whenLive((body) => {
    if (released) return;
    const [command, update] = begin(body, id);
    if (command) body.send(command);
    if (update) body.holds.set(id, update);
    holder = body;
  });
  return {
    release() {
      released = true;
      holder?.holds.delete(id);
      holder?.send({ type: "release", id });
      holder = undefined;
    },
  };
}

export function grab(whenLive: WhenLive, point: Vector3): DeformableGrab {
  const start = checkVector("point", point);
  let next: Vec3 | undefined;
  const { release } = hold(whenLive, (body, id) => {
    const material = body.materialAt(start);
    let sent = start;
    const update: HoldUpdate = () => {
      if (!next || next.every((value, axis) => value === sent[axis])) return undefined;
      return { type: "grab", id, material, target: (sent = next) };
    };
    return [{ type: "grab", id, material, target: start, bearing: body.rig?.frameAt(start) }, update];
  });
  return { release, moveTo: (target) => void (next = checkVector("target", target)) };
}

/** The node whose disposal ends an attachment, and how to get the target's world matrix. */
function follow(target: TransformNode | Bone, skinned?: TransformNode): [TransformNode, () => Matrix] {
  if (typeof target?.computeWorldMatrix !== "function") refuse("target", "a TransformNode or a Bone", target);
  if (!("getSkeleton" in target)) return [target, () => target.computeWorldMatrix(true)];
  const linked = target.getTransformNode();
  if (linked) return follow(linked);
  if (!skinned) refuse("skinnedMesh", "the mesh that the bone moves", skinned);
  const world = new Matrix();
  return [
    skinned,
    () => {
      target.getSkeleton().prepare(true);
      return target.getFinalMatrix().multiplyToRef(skinned.computeWorldMatrix(true), world);
    },
  ];
}

export function attachRegion(
  whenLive: WhenLive,
  worldRegion: DeformableRegion,
  target: TransformNode | Bone,
  skinned?: TransformNode,
): DeformableHold {
  const checked = checkRegion(worldRegion);
  const [owner, readTarget] = follow(target, skinned);
  const attachment = hold(whenLive, (body, id) => {
    if (!isRegular(readTarget()))
      throw new DeformableError(
        "invalid-argument",
        `A region cannot be attached to "${target.name}" while its scale is zero.`,
      );
    const region = toAssetRegion(body, checked);
    const assetToTarget = toMatrix(body.frameAt(middleOf(checked))).multiply(Matrix.Invert(readTarget()));
    const world = worldOf(owner.getScene());
    const goal = new Matrix();
    let sent: Extract<Command, { type: "attach" }> | undefined;
    const update: HoldUpdate = () => {
      if (owner.isDisposed()) return void attachment.release();
      assetToTarget.multiplyToRef(readTarget(), goal);
      if (!isRegular(goal)) return undefined;
      // Rounding in the world's coordinates must not count as a move in a rigid body's, which would keep both awake.
      const rounding = 1e-5 * (1 + Math.abs(goal.m[12]) + Math.abs(goal.m[13]) + Math.abs(goal.m[14]));
      const collider =
        body.solver === "cubature" ? world.findHavok()?.coupling?.ties.tie(update, owner, goal) : undefined;
      const isSame =
        sent &&
        sent.collider === collider &&
        (collider
          ? goal.equalsWithEpsilon(toMatrix(sent.transform, scratch), rounding)
          : equalsAffine(goal, sent.transform));
      if (isSame) return undefined;
      // A place in one space must not be taken for a move from a place in another.
      if (sent && sent.collider !== collider) body.send({ type: "release", id });
      return (sent = { type: "attach", id, region, transform: toAffine(goal), collider });
    };
    return [owner.isDisposed() ? undefined : update(), update];
  });
  return attachment;
}

export function drive(
  whenLive: WhenLive,
  worldRegion: DeformableRegion,
  motion: DeformableDrive,
): DeformableHold {
  const checked = checkRegion(worldRegion);
  const optional = (name: keyof DeformableDrive, otherwise: Vec3): Vec3 =>
    motion?.[name] === undefined ? otherwise : checkVector(name, motion[name]);
  const velocity = optional("velocity", [0, 0, 0]);
  const angularVelocity = optional("angularVelocity", [0, 0, 0]);
  const pivot = optional("pivot", middleOf(checked));
  return hold(whenLive, (body, id) => {
    if (body.solver !== "grid")
      throw new DeformableError("invalid-argument", "drive needs the grid solver. Use attachRegion instead.");
    const { transform } = body.placement;
    const toAsset = invert(transform);
    const inAsset = {
      region: toAssetRegion(body, checked),
      velocity: transformVector(toAsset, velocity),
      // A rate of turning does not scale, and a mirror reverses it.
      angularVelocity: scale(transformVector(toAsset, angularVelocity), Math.cbrt(determinant(transform))),
      pivot: transformPoint(toAsset, pivot),
    };
    return [{ type: "drive", id, drive: inAsset }];
  });
}
