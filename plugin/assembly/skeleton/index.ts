// The extension that puts a body's flesh on a skeleton. plugin/cubature/extensions.ts calls these exports.
//
// The flesh deforms in the bind pose and is then skinned, so q = 0 is the animator's pose. A bone with the map B to the
// world gives the flesh that it carries the acceleration −B⁻¹ B̈ X, and the moments of its skin weights turn that into
// forces on the modes (James and Pai, DyRT, 2002).
import { allocate, Arena, create } from "../arena";
import { CollisionMesh } from "../collision/collision-mesh";
import { CollisionShape } from "../collision/collision-shape";
import { POSE_TOLERANCE } from "../constants";
import { LATENT } from "../dynamics/motion";
import { LOADS, motionArray, workArray } from "../dynamics/soft-body";
import { StepContext } from "../dynamics/step-context";
import { determinant, solve, transform, transformPoint } from "../math/matrix3";
import { multiplyQuantized, quantizeMatrix } from "../math/quantized-matrix";
import { add, addScaled, dotArrays, length, mul, roundUp, setVector, splat, vectorAt } from "../math/simd";
import { AFFINE_BYTES, Bone, BoneBox, followBone } from "./bone";
import { fitBox, POSED_SITES, posedSample } from "./posed-surface";
import { boneAt, Influence, Rig, RigPose } from "./rig";

export { placeMesh, poseSite, predictMesh } from "./posed-surface";

const placement = memory.data(AFFINE_BYTES, 16);

// @inline
function poseOf(rig: Rig, bone: i32): usize {
  return changetype<usize>(rig.input) + offsetof<RigPose>() + bone * AFFINE_BYTES;
}

/** Where inertia counts: the world for a pinned body. A free one's frame answers for itself. */
function placementOf(rig: Rig, bone: i32): usize {
  const pose = poseOf(rig, bone), node = changetype<usize>(rig.input); // prettier-ignore
  if (rig.mesh.body.free) return pose;
  for (let i = 0; i < 3; i++) setVector(placement, i, transform(node, vectorAt(pose, i)));
  setVector(placement, 3, transformPoint(node, vectorAt(pose, 3)));
  return placement;
}

/** A shape of the body's own, whose box can follow the pose. A bone may turn a mode's displacement any way. */
function copyShape(arena: Arena, shared: CollisionShape, vectors: i32): CollisionShape {
  const shape = create<CollisionShape>(arena);
  memory.copy(changetype<usize>(shape), changetype<usize>(shared), offsetof<CollisionShape>());
  shape.spans = allocate(arena, 48 * vectors);
  for (let i = 0; i < vectors; i++) {
    let squares = splat(0);
    for (let at = i; at < 3 * vectors; at += vectors)
      squares = add(squares, mul(vectorAt(shared.spans, at), vectorAt(shared.spans, at)));
    for (let at = i; at < 3 * vectors; at += vectors) setVector(shape.spans, at, f32x4.sqrt(squares));
  }
  return shape;
}

/**
 * `input` is followed by the first pose, a BoneBox for each bone, an Influence for each contact sample, and the moments,
 * indexed [bone][column of an affine field][axis][mode].
 */
export function attach(arena: Arena, mesh: CollisionMesh, _shared: Arena, input: RigPose): Rig {
  const rig = create<Rig>(arena), count = i32(input.boneCount), vectors = mesh.body.vectors; // prettier-ignore
  rig.mesh = mesh;
  rig.input = input;
  rig.count = count;
  rig.bones = allocate(arena, count * offsetof<Bone>());
  const boxes = poseOf(rig, count);
  for (let index = 0; index < count; index++) {
    const bone = boneAt(rig, index), maps = allocate(arena, 6 * AFFINE_BYTES); // prettier-ignore
    bone.box = changetype<BoneBox>(boxes + index * offsetof<BoneBox>());
    bone.pose = maps;
    bone.placement = maps + AFFINE_BYTES;
    bone.poseRate = maps + 2 * AFFINE_BYTES;
    bone.velocity = maps + 3 * AFFINE_BYTES;
    bone.feltVelocity = maps + 4 * AFFINE_BYTES;
    bone.feltAcceleration = maps + 5 * AFFINE_BYTES;
    memory.copy(bone.pose, poseOf(rig, index), AFFINE_BYTES);
    memory.copy(bone.placement, placementOf(rig, index), AFFINE_BYTES);
  }
  rig.influences = boxes + count * offsetof<BoneBox>();
  const moments = rig.influences + mesh.surface.count * offsetof<Influence>();
  rig.moments = quantizeMatrix(arena, moments, 4 * vectors, 12 * count, 1, 4 * vectors);
  rig.fields = allocate(arena, 4 * rig.moments.columns + 16);
  const modalBytes = 4 * roundUp(4 * vectors, 16);
  rig.zeros = allocate(arena, modalBytes);
  rig.weight = allocate(arena, modalBytes);
  rig.force = allocate(arena, modalBytes);
  rig.owed = allocate(arena, modalBytes);
  rig.skins = allocate(arena, 4 * mesh.shape.blocks * AFFINE_BYTES);
  rig.sites = allocate(arena, POSED_SITES * (16 + 48 * vectors));
  mesh.shape = copyShape(arena, mesh.shape, vectors);
  mesh.rig = changetype<usize>(rig);
  mesh.posedSite = posedSample.index;
  fitBox(rig);
  return rig;
}

function consume(rig: Rig, seconds: f32): void {
  addScaled(rig.owed, rig.owed, rig.force, seconds, rig.mesh.body.vectors);
  rig.owedSeconds += seconds;
  rig.frameLeft -= seconds;
}

/**
 * Follows the bones over a frame of `seconds`, of which `simulated` are kept. True if they have moved. As for a node, a
 * frame's change of velocity is a steady force over that frame, of which a step takes the part that falls within it.
 */
export function beginFrame(rig: Rig, seconds: f32, simulated: f32): bool {
  if (!(seconds > 0 && simulated > 0)) return false;
  const body = rig.mesh.body;
  consume(rig, rig.frameLeft);
  rig.frameLeft = simulated;
  const size = rig.input.size * (body.free ? 1 : Mathf.abs(body.settings.scale));
  let speeds = splat(0);
  for (let index = 0; index < rig.count; index++) {
    const bone = boneAt(rig, index);
    followBone(bone, poseOf(rig, index), placementOf(rig, index), seconds, size, rig.fields + 48 * index);
    for (let i = 0; i < 4; i++) speeds = add(speeds, f32x4.abs(vectorAt(bone.velocity, i)));
  }
  multiplyQuantized(rig.moments, rig.fields, rig.zeros, rig.force);
  addScaled(rig.force, rig.zeros, rig.force, -body.settings.jiggle / simulated, body.vectors);
  rig.isMoving = length(speeds) > 0;
  // A sleeping body takes no steps, and is owed nothing for that time.
  if (!rig.isMoving) rig.owedSeconds = Mathf.min(rig.owedSeconds, rig.timeStep);
  return rig.isMoving;
}

export function followNode(rig: Rig, context: StepContext, lead: f32): void {
  rig.lead = lead;
  rig.timeStep = context.timeStep;
  fitBox(rig);
}

export function beginStep(rig: Rig, context: StepContext, gravityX: f32, gravityY: f32, gravityZ: f32): void {
  const body = rig.mesh.body, loads = workArray(body, LOADS), gravity = f32x4(gravityX, gravityY, gravityZ, 0); // prettier-ignore
  consume(rig, Mathf.min(rig.frameLeft, Mathf.max(0, context.timeStep - rig.owedSeconds)));
  addScaled(loads, loads, rig.owed, 1 / context.timeStep, body.vectors);
  memory.fill(rig.owed, 0, 16 * body.vectors);
  rig.owedSeconds = 0;
  if (body.free || length(gravity) == 0) return;

  memory.fill(rig.fields, 0, 48 * rig.count);
  for (let index = 0; index < rig.count; index++) {
    const axes = boneAt(rig, index).placement;
    if (Mathf.abs(determinant(axes)) > 1e-30) v128.store(rig.fields + 48 * index + 36, solve(axes, gravity));
  }
  multiplyQuantized(rig.moments, rig.fields, rig.zeros, rig.weight);
  addScaled(loads, loads, rig.weight, 1, body.vectors);
}

/** Flesh that nothing acts on stays awake until it is back in the animator's pose. */
export function endStep(rig: Rig): bool {
  const body = rig.mesh.body, latent = motionArray(body, LATENT), loads = workArray(body, LOADS); // prettier-ignore
  if (body.free || body.isTouched || body.motion.damage > 0 || dotArrays(loads, loads, body.vectors) > 0)
    return false;
  return Mathf.sqrt(dotArrays(latent, latent, body.vectors)) > POSE_TOLERANCE * rig.input.size;
}
