// The motion of a soft body as a whole.
//
// It shares the modes' BDF2 steps, which keep a bounce lively. But a body that is too stiff for its contact to last
// more than a step would leave with up to 1.25 times the speed that it came with. Such a body takes backward Euler
// steps until it is free again. Written in terms of momentum p, with f the force and ′ the end of the step, both are
//   p′ = p + h f,   rate′ = b · rate + (1 − b) f,   mean′ = b · mean + (1 − b) (p′ − h · rate′ / 2).
// BDF2 has b = 1/3; backward Euler has b = 0 and no rate. The body moves by h · mean′, and keeps its momentum either way.
import { GYROSCOPIC_ITERATIONS, MAX_ROTATION, SOFT_CONTACT, STIFF_CONTACT } from "../constants";
import { solve, transform, unitVector } from "../math/matrix3";
import { rotate, rotateBack, turned } from "../math/rotation";
import { add, cross, dot, length, mulAdd, scale, setVector, splat, sub, vectorAt } from "../math/simd";
import { applyInverseInertia, frameRotation, measureInertia } from "./floating-frame";
import { LATENT, Motion } from "./motion";
import { inertiaOf, motionArray, SoftBody } from "./soft-body";
import { angularCompliance } from "./solver-body";
import { StepContext } from "./step-context";

const jacobian = memory.data(48, 16);
/** A Motion's six vectors from `velocity` on, as predicted for the end of the step. */
const predicted = memory.data(96, 16);

// @inline
function historyOf(motion: Motion): f32 {
  return motion.usesBackwardEuler ? 0 : 1.0 / 3;
}

// @inline
function momentaOf(motion: Motion): usize {
  return changetype<usize>(motion) + offsetof<Motion>("velocity");
}

/** Takes the step above, under the body's `force` and `torque`. Each of the three is a linear and an angular vector. */
function advanceMomenta(body: SoftBody, timeStep: f32, out: usize): void {
  const history = historyOf(body.motion), from = momentaOf(body.motion); // prettier-ignore
  for (let i = 0; i < 2; i++) {
    const force = scale(i == 0 ? body.force : body.torque, 1 / body.settings.mass);
    const momentum = mulAdd(force, splat(timeStep), vectorAt(from, i));
    const rate =
      history > 0 ? mulAdd(vectorAt(from, 4 + i), splat(history), scale(force, 1 - history)) : splat(0);
    const atEnd = sub(momentum, scale(rate, timeStep / 2));
    setVector(out, 2 + i, mulAdd(vectorAt(from, 2 + i), splat(history), scale(atEnd, 1 - history)));
    setVector(out, i, momentum);
    setVector(out, 4 + i, rate);
  }
}

/**
 * The rotation θ of a step over which the angular momentum adds up to `impulse`, in the body's own bearing. The
 * implicit midpoint rule, I θ + t θ × I θ = impulse with t = tan(|θ| / 2) / |θ|, keeps a tumbling body's energy.
 */
function solveGyroscopic(inertia: usize, impulse: v128): v128 {
  let rotation = solve(inertia, impulse);
  for (let iteration = 0; iteration < GYROSCOPIC_ITERATIONS; iteration++) {
    const square = Mathf.min(dot(rotation, rotation), 4);
    const t: f32 = (60 - square) / (120 - 12 * square);
    const momentum = transform(inertia, rotation);
    for (let axis = 0; axis < 3; axis++) {
      const column = vectorAt(inertia, axis);
      setVector(
        jacobian,
        axis,
        add(column, scale(add(cross(rotation, column), cross(unitVector(axis), momentum)), t)),
      );
    }
    rotation = sub(
      rotation,
      solve(jacobian, sub(add(momentum, scale(cross(rotation, momentum), t)), impulse)),
    );
  }
  // The midpoint's momentum is never the larger. If it is, a spin of radians a step has defeated Newton's method.
  const momentum = transform(inertia, rotation);
  return dot(momentum, momentum) <= 1.01 * dot(impulse, impulse) ? rotation : solve(inertia, impulse);
}

/**
 * Predicts the step without constraints, for a body whose inertia has been measured. Returns the angular momentum at
 * its end.
 */
export function predictRigidMotion(body: SoftBody, context: StepContext): v128 {
  const motion = body.motion, timeStep = context.timeStep; // prettier-ignore
  if (body.free) {
    advanceMomenta(body, timeStep, predicted);
    const impulse = rotateBack(motion.orientation, scale(vectorAt(predicted, 3), timeStep));
    body.deltaPosition = scale(vectorAt(predicted, 2), timeStep);
    const rotation = solveGyroscopic(inertiaOf(body), impulse);
    body.deltaRotation = rotate(
      motion.orientation,
      scale(rotation, Mathf.min(1, MAX_ROTATION / length(rotation))),
    );
    const tau: f32 = (1 - historyOf(motion)) * timeStep;
    const orientation = turned(motion.orientation, body.deltaRotation);
    body.linearCompliance = (tau * tau) / body.settings.mass;
    for (let axis = 0; axis < 3; axis++) {
      const column = applyInverseInertia(body, orientation, unitVector(axis));
      setVector(angularCompliance(body), axis, scale(column, body.linearCompliance));
    }
  } else {
    body.deltaPosition = scale(motion.velocity, timeStep);
    body.deltaRotation = scale(motion.angularVelocity, timeStep);
  }
  body.freePosition = body.deltaPosition;
  body.freeRotation = body.deltaRotation;
  return sub(vectorAt(predicted, 1), scale(vectorAt(predicted, 5), timeStep / 2));
}

/**
 * Changes to backward Euler in mid-step if the contacts are too brief for BDF2. `energy` is twice the strain energy
 * per unit mass: for a mass on a spring, the squared acceleration over that is the squared frequency.
 */
export function chooseIntegrator(body: SoftBody, context: StepContext, energy: f32): void {
  const translation = sub(body.deltaPosition, body.freePosition);
  const rotation = sub(body.deltaRotation, body.freeRotation);
  const local = rotateBack(body.motion.orientation, rotation);
  const perShift = context.timeStep / (body.linearCompliance * body.settings.mass);
  const jolt =
    (dot(translation, translation) + dot(local, transform(inertiaOf(body), local))) * perShift * perShift;
  body.isJolted = jolt > SOFT_CONTACT * SOFT_CONTACT * energy;
  if (body.motion.usesBackwardEuler || !(jolt > STIFF_CONTACT * STIFF_CONTACT * energy)) return;
  body.motion.usesBackwardEuler = 1;
  predictRigidMotion(body, context);
  // The constraints' forces now move the body (h / τ)² as far.
  body.deltaPosition = add(body.deltaPosition, scale(translation, 2.25));
  body.deltaRotation = add(body.deltaRotation, scale(rotation, 2.25));
  body.revision = 1 / 2.25;
}

/** Contacts cannot follow a body that turns by radians in a step, and a slender one gets there from a slight torque. */
function limitSpin(motion: Motion, timeStep: f32): void {
  const factor = MAX_ROTATION / (timeStep * length(motion.angularVelocity));
  if (!(factor < 1)) return;
  motion.angularVelocity = scale(motion.angularVelocity, factor);
  for (let i = 1; i < 6; i += 2)
    setVector(momentaOf(motion), i, scale(vectorAt(momentaOf(motion), i), factor));
}

export function integrateRigidMotion(body: SoftBody, context: StepContext): void {
  const motion = body.motion, rotation = frameRotation(body); // prettier-ignore
  advanceMomenta(body, context.timeStep, momentaOf(motion));
  if (!body.isJolted) motion.usesBackwardEuler = 0;
  motion.position = add(motion.position, body.deltaPosition);
  motion.orientation = turned(motion.orientation, rotation);
  motion.angularVelocity = applyInverseInertia(body, motion.orientation, motion.angularMomentum);
  limitSpin(motion, context.timeStep);
  motion.stepTranslation = add(motion.stepTranslation, body.deltaPosition);
  // Two rotations in a row, to second order.
  motion.stepRotation = add(
    add(motion.stepRotation, rotation),
    scale(cross(rotation, motion.stepRotation), 0.5),
  );
}

/**
 * Changes a free body's momenta as if they had always been so, which keeps BDF2 from ringing. `changes` is three v128:
 * of the velocity, of the angular momentum over mass, and of the angular velocity.
 */
export function kick(body: SoftBody, changes: usize): void {
  const motion = body.motion, orientation = motion.orientation; // prettier-ignore
  measureInertia(body, motionArray(body, LATENT));
  const ofSpin = rotate(
    orientation,
    transform(inertiaOf(body), rotateBack(orientation, vectorAt(changes, 2))),
  );
  // A momentum and its mean change alike.
  for (let i = 0, momenta = momentaOf(motion); i < 4; i++)
    setVector(
      momenta,
      i,
      add(vectorAt(momenta, i), i & 1 ? add(vectorAt(changes, 1), ofSpin) : vectorAt(changes, 0)),
    );
  motion.angularVelocity = applyInverseInertia(body, orientation, motion.angularMomentum);
}
