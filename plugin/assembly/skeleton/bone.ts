// One bone's motion, as the change of velocity that its flesh feels. An affine map or its rate is four v128.
//
// A cut, a loop's seam or a teleport looks like a sudden start, until the next frame shows whether the speed has lasted.
// So a suspect change of velocity waits for one frame, in which the flesh feels what it felt before. If the change has
// lasted, the flesh feels it then, and otherwise never.
import { ACCELERATION_MEMORY, SUSPECT_ACCELERATION, SUSPECT_GROWTH } from "../constants";
import { determinant, solve, transformPoint } from "../math/matrix3";
import { addScaled, floatAt, length, scale, setVector, vectorAt } from "../math/simd";

export const AFFINE_BYTES = 64;

/** The box around a bone's flesh in the bind pose. */
// @shared
@unmanaged
export class BoneBox {
  middle: v128;
  half: v128;
}

const STEADY = 0, SUSPECT = 1, CUT = 2; // prettier-ignore

@unmanaged
export class Bone {
  box: BoneBox;
  /** Affine maps from the bind pose: to the body's own space, and to the space in which inertia counts. */
  pose: usize;
  placement: usize;
  /** The rate of `pose`, or zero across a jump. */
  poseRate: usize;
  /** Rates of `placement`: over the last frame, and as the flesh has felt it. */
  velocity: usize;
  feltVelocity: usize;
  /** The rate of `feltVelocity`. */
  feltAcceleration: usize;
  /** The recent peak of that, as a change of speed each second. */
  acceleration: f32;
  /** The change of speed that made it suspect. */
  jump: f32;
  state: i32;
}

const velocity = memory.data(AFFINE_BYTES, 16);
const change = memory.data(AFFINE_BYTES, 16);

/** About how much faster one rate moves the bone's flesh than another. It leaves their difference in `change`. */
function speedBetween(bone: Bone, rate: usize, other: usize): f32 {
  addScaled(change, rate, other, -1, 4);
  let speed = length(transformPoint(change, bone.box.middle));
  for (let axis = 0; axis < 3; axis++)
    speed += (length(vectorAt(change, axis)) * floatAt(changetype<usize>(bone.box), 4 + axis)) / 2;
  return speed;
}

/** Moves on the bone's state, and tells whether its flesh is to feel the way from `feltVelocity` to `velocity`. */
function judge(bone: Bone, seconds: f32, size: f32): bool {
  const rounding: f32 = (2e-6 * length(vectorAt(bone.placement, 3))) / seconds;
  const usual: f32 = (SUSPECT_ACCELERATION * size + SUSPECT_GROWTH * bone.acceleration) * seconds + rounding;
  const sinceLast = speedBetween(bone, velocity, bone.velocity), state = bone.state; // prettier-ignore
  const sinceFelt = speedBetween(bone, velocity, bone.feltVelocity);
  bone.acceleration *= ACCELERATION_MEMORY / (ACCELERATION_MEMORY + seconds);
  bone.state = STEADY;
  if (state == STEADY && sinceLast > usual) {
    bone.state = SUSPECT;
    bone.jump = sinceLast;
    return false;
  }
  if (state == CUT) {
    if (sinceLast > Mathf.max(usual, bone.jump / 4)) bone.state = CUT;
    return false;
  }
  // Across a seam the motion goes on. After a cut it is another one, which begins unfelt once its speed is steady.
  if (state == SUSPECT && sinceLast > 0.75 * sinceFelt && sinceFelt > 2 * usual) {
    bone.state = CUT;
    return false;
  }
  bone.acceleration = Mathf.max(bone.acceleration, sinceFelt / (state == SUSPECT ? 2 * seconds : seconds));
  return true;
}

/**
 * Follows a bone over a frame of `seconds`. `out` gets twelve floats: the change of velocity that the flesh feels, in
 * the bind pose's axes, as its gradient and its value at the box's middle. `size` is the body's, where it is placed.
 */
export function followBone(
  bone: Bone,
  pose: usize,
  placement: usize,
  seconds: f32,
  size: f32,
  out: usize,
): void {
  for (let i = 0; i < 4; i++)
    setVector(
      velocity,
      i,
      scale(f32x4.sub(vectorAt(placement, i), vectorAt(bone.placement, i)), 1 / seconds),
    );
  // A bone that is scaled to nothing has no axes.
  const hasAxes = Mathf.abs(determinant(bone.placement)) > 1e-30;
  const wasSteady = bone.state == STEADY;
  const isFelt = judge(bone, seconds, size), isSuspect = bone.state == SUSPECT; // prettier-ignore
  for (let i = 0; i < 4; i++) {
    if (!isFelt) setVector(change, i, scale(vectorAt(bone.feltAcceleration, i), isSuspect ? seconds : 0));
    setVector(bone.feltAcceleration, i, scale(vectorAt(change, i), wasSteady ? 1 / seconds : 0));
    setVector(
      bone.feltVelocity,
      i,
      isSuspect ? f32x4.add(vectorAt(bone.feltVelocity, i), vectorAt(change, i)) : vectorAt(velocity, i),
    );
  }
  memory.fill(out, 0, 48);
  if (hasAxes) {
    setVector(change, 3, transformPoint(change, bone.box.middle));
    for (let i = 0; i < 4; i++) v128.store(out + 12 * i, solve(bone.placement, vectorAt(change, i)));
  }
  const isSteady = bone.state == STEADY;
  for (let i = 0; i < 4; i++) {
    const moved = f32x4.sub(vectorAt(pose, i), vectorAt(bone.pose, i));
    setVector(bone.poseRate, i, scale(moved, isSteady ? 1 / seconds : 0));
    setVector(bone.pose, i, vectorAt(pose, i));
    setVector(bone.placement, i, vectorAt(placement, i));
    setVector(bone.velocity, i, vectorAt(velocity, i));
  }
}
