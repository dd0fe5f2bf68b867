// The motion of a soft body as a whole.
//
// It shares the modes' BDF2 steps, which keep a bounce lively. But a body that is too stiff for its contact to last
// more than a step would leave with up to 1.25 times the speed that it came with. Such a body turns `hard`, and takes
// backward Euler steps until it is free again. Both schemes conserve velocity + velocityChange / 2.
import { determinant, transform, transformPoint, unitVector } from "../math/matrix3";
import { turnCompliance } from "./solver-body";
import { rotate, rotateBack, turned } from "../math/rotation";
import { add, addScaled, cross, dot, scale, setVector, splat, sub, vectorAt } from "../math/simd";
import { CHANGE, LATENT, Motion, motionArray, shapeOf, SoftBody, writeAxes } from "./soft-body";

/** inertia⁻¹ · vector for the body turned by `rotation`. */
function applyInverseInertia(motion: Motion, rotation: v128, vector: v128): v128 {
  const matrix = changetype<usize>(motion) + offsetof<Motion>("inverseInertiaX");
  return rotate(rotation, transform(matrix, rotateBack(rotation, vector)));
}

/** The share of a step's change that the next one repeats. */
// @inline
function historyOf(motion: Motion): f32 {
  return motion.hard ? 0 : 1.0 / 3;
}

/** Predicts the step without constraints, from the body's `force` and `torque`. */
export function beginFlight(body: SoftBody, timeStep: f32): void {
  const motion = body.motion;
  if (body.free) {
    const history = historyOf(motion);
    const tau: f32 = (1 - history) * timeStep;
    const velocity = add(
      add(motion.velocity, scale(motion.velocityChange, history)),
      scale(body.force, tau / body.mass),
    );
    const spin = add(
      add(motion.spin, scale(motion.spinChange, history)),
      scale(body.torque, tau / body.mass),
    );
    // The step's mean rate of turning belongs to its end under BDF2.
    const rotation = turned(motion.rotation, motion.turn);
    body.move = add(scale(motion.move, history), scale(velocity, tau));
    body.turn = add(scale(motion.turn, history), scale(applyInverseInertia(motion, rotation, spin), tau));
    body.moveCompliance = (tau * tau) / body.mass;
    for (let axis = 0; axis < 3; axis++) {
      const column = applyInverseInertia(motion, rotation, unitVector(axis));
      setVector(turnCompliance(body), axis, scale(column, body.moveCompliance));
    }
  } else {
    body.move = scale(motion.velocity, timeStep);
    body.turn = scale(motion.spin, timeStep);
  }
  body.freeMove = body.move;
  body.freeTurn = body.turn;
}

/** The square of the acceleration that the constraints give a free body's points, on average, as a whole. */
export function squaredJolt(body: SoftBody): f32 {
  const move = sub(body.move, body.freeMove), turn = sub(body.turn, body.freeTurn); // prettier-ignore
  const motion = body.motion;
  const inertia: f32 =
    3 /
    (dot(motion.inverseInertiaX, unitVector(0)) +
      dot(motion.inverseInertiaY, unitVector(1)) +
      dot(motion.inverseInertiaZ, unitVector(2)));
  const tauSquared = body.moveCompliance * body.mass;
  return (dot(move, move) + inertia * dot(turn, turn)) / (tauSquared * tauSquared);
}

/** Changes to backward Euler in mid-step. The constraints' forces then move the body 9/4 as far. */
export function harden(body: SoftBody, timeStep: f32): void {
  const motion = body.motion;
  const move = sub(body.move, body.freeMove), turn = sub(body.turn, body.freeTurn); // prettier-ignore
  motion.velocity = add(motion.velocity, scale(motion.velocityChange, 0.5));
  motion.spin = add(motion.spin, scale(motion.spinChange, 0.5));
  motion.velocityChange = motion.spinChange = splat(0);
  motion.hard = 1;
  beginFlight(body, timeStep);
  body.move = add(body.move, scale(move, 2.25));
  body.turn = add(body.turn, scale(turn, 2.25));
  body.revision = 1 / 2.25;
}

export function endFlight(body: SoftBody, timeStep: f32): void {
  const motion = body.motion;
  const history = historyOf(motion);
  const perForce: f32 = ((1 - history) * timeStep) / body.mass;
  const velocityChange = add(scale(motion.velocityChange, history), scale(body.force, perForce));
  const spinChange = add(scale(motion.spinChange, history), scale(body.torque, perForce));
  motion.velocity = add(motion.velocity, velocityChange);
  motion.spin = add(motion.spin, spinChange);
  motion.velocityChange = scale(velocityChange, 1 - motion.hard);
  motion.spinChange = scale(spinChange, 1 - motion.hard);
  motion.center = add(motion.center, body.move);
  motion.rotation = turned(motion.rotation, body.turn);
  motion.move = body.move;
  motion.turn = body.turn;
}

/** Changes a free body's velocity and spin as if they had always been so, which keeps BDF2 from ringing. */
export function kick(body: SoftBody, timeStep: f32, change: usize): void {
  const motion = body.motion;
  motion.velocity = add(motion.velocity, vectorAt(change, 0));
  motion.spin = add(motion.spin, vectorAt(change, 1));
  motion.move = add(motion.move, scale(vectorAt(change, 0), timeStep));
  motion.turn = add(
    motion.turn,
    scale(applyInverseInertia(motion, motion.rotation, vectorAt(change, 1)), timeStep),
  );
}

/**
 * Puts a pinned body where its node will be after `seconds`, and returns the factor by which that scales volumes.
 * `anchor` is nine v128: the node's transform, the rate of that, and the centre of mass in asset space.
 */
export function followAnchor(body: SoftBody, anchor: usize, seconds: f32): f32 {
  const motion = body.motion;
  const rate = anchor + 64;
  motion.velocity = transformPoint(rate, vectorAt(anchor, 8));
  motion.center = add(transformPoint(anchor, vectorAt(anchor, 8)), scale(motion.velocity, seconds));
  addScaled(shapeOf(motion), anchor, rate, seconds, 3);
  // Half the curl of the node's velocity field.
  let curl = splat(0);
  for (let axis = 0; axis < 3; axis++) {
    const dual = cross(vectorAt(anchor, (axis + 1) % 3), vectorAt(anchor, (axis + 2) % 3));
    curl = add(curl, cross(dual, vectorAt(rate, axis)));
  }
  motion.spin = scale(curl, 0.5 / determinant(anchor));
  return determinant(anchor);
}

/**
 * The body `lag` of a step before the last step's end. Writes six v128 (the three axes, the centre, the velocity
 * and the angular velocity), then q.
 */
export function interpolateBody(body: SoftBody, lag: f32, out: usize): void {
  const motion = body.motion;
  const rotation = turned(motion.rotation, scale(motion.turn, -lag));
  writeAxes(motion, rotation, out);
  setVector(out, 3, sub(motion.center, scale(motion.move, lag)));
  setVector(out, 4, add(motion.velocity, scale(motion.velocityChange, 0.5)));
  const spin = add(motion.spin, scale(motion.spinChange, 0.5));
  setVector(out, 5, body.free ? applyInverseInertia(motion, rotation, spin) : spin);
  addScaled(out + 96, motionArray(body, LATENT), motionArray(body, CHANGE), -lag, body.vectors);
}
