// BDF2 for the modes. With ′ for the end of the step, it is
//   Δq = h · mean q̇ / 3 + τ q̇′,   q̇′ = q̇ + h q̈ / 3 + τ (force′ / mass),
// which makes each mode's equation diagonal · q′ + elastic force(q′) = right side + constraint force. Backward Euler
// would lose a third of a bounce's squash at 60 Hz.
import { CALM_SECONDS, CALM_SPEED, MAX_MAXWELL_STIFFNESS, RELAXATION_SECONDS } from "../constants";
import {
  add,
  addScaled,
  div,
  dotArrays,
  length,
  mul,
  mulAdd,
  scale,
  setVector,
  splat,
  sub,
  vectorAt,
} from "../math/simd";
import { elasticForce, problemArray, SOLUTION } from "./elastic";
import { constraintForce, restStiffness } from "./linearization";
import {
  CONSTRAINT_FORCE,
  FRAME_FORCE,
  LATENT,
  LATENT_ACCELERATION,
  LATENT_RATE,
  LOAD_CHANGE,
  LOAD_FORCE,
  MAXWELL_STRETCH,
  MEAN_LATENT_RATE,
  NONLINEAR_FORCE,
  STEP_LATENT,
} from "./motion";
import { MODAL_BYTES, DIAGONAL, LOADS, motionArray, RIGHT_SIDE, SoftBody, workArray } from "./soft-body";
import {
  correctForStep,
  loadCurvature,
  loadSlope,
  massFactor,
  rateLag,
  restoredDamping,
} from "./step-correction";
import { StepContext } from "./step-context";

/** Of the body that was last assembled. */
const rateLags = memory.data(MODAL_BYTES, 16);

/**
 * The share of the Maxwell element's stretch that outlasts a step. Rayleigh damping hardly reaches a body that rocks
 * slowly on its soft base, or a swaying stack. So a calm body's material is viscoelastic too, which ends the last
 * tremors and leaves impacts, lively wobbles and the shape at rest alone.
 */
// @inline
function stretchKept(body: SoftBody, timeStep: f32): f32 {
  return body.motion.calmSeconds > CALM_SECONDS ? RELAXATION_SECONDS / (RELAXATION_SECONDS + timeStep) : 0;
}

/** Sets up each mode's equation, but for the frame's force. */
export function assembleModes(body: SoftBody, context: StepContext): void {
  const settings = body.settings, timeStep = context.timeStep, perTau: f32 = 1 / context.bdfStep; // prettier-ignore
  const isInFlight = body.free && body.motion.isTouched == 0;
  const turn = length(body.motion.angularVelocity) * timeStep;
  const maxwellShare =
    stretchKept(body, timeStep) *
    Mathf.min(10 * settings.damping * RELAXATION_SECONDS, MAX_MAXWELL_STIFFNESS);
  for (let i = 0; i < body.vectors; i++) {
    const stiffness = restStiffness(body, i), trueMass = vectorAt(body.modes.masses, i); // prettier-ignore
    const squaredFrequency = div(stiffness, trueMass);
    const damping = mulAdd(squaredFrequency, vectorAt(body.modes.viscosities, i), splat(settings.damping));
    correctForStep(scale(squaredFrequency, timeStep * timeStep), isInFlight, turn, scale(damping, timeStep));
    const mass = mul(trueMass, massFactor);
    const perMass = mulAdd(restoredDamping, splat(-1 / timeStep), splat(perTau + settings.damping));
    const drag = scale(mulAdd(stiffness, vectorAt(body.modes.viscosities, i), mul(mass, perMass)), perTau);
    const maxwell = scale(stiffness, maxwellShare);
    const rate = mulAdd(
      vectorAt(motionArray(body, LATENT_ACCELERATION), i),
      splat(timeStep / 3),
      vectorAt(motionArray(body, LATENT_RATE), i),
    );
    const coasting = scale(vectorAt(motionArray(body, MEAN_LATENT_RATE), i), timeStep / 3);
    const loads = vectorAt(workArray(body, LOADS), i), change = sub(loads, vectorAt(motionArray(body, LOAD_FORCE), i)); // prettier-ignore
    const applied = mulAdd(
      loadSlope,
      change,
      mulAdd(loadCurvature, sub(change, vectorAt(motionArray(body, LOAD_CHANGE), i)), loads),
    );
    const history = sub(
      mulAdd(drag, coasting, mul(mass, scale(rate, perTau))),
      mul(maxwell, vectorAt(motionArray(body, MAXWELL_STRETCH), i)),
    );
    const diagonal = add(drag, maxwell);
    setVector(rateLags, i, rateLag);
    setVector(motionArray(body, LOAD_FORCE), i, loads);
    setVector(motionArray(body, LOAD_CHANGE), i, change);
    setVector(workArray(body, DIAGONAL), i, diagonal);
    setVector(
      workArray(body, RIGHT_SIDE),
      i,
      mulAdd(diagonal, vectorAt(motionArray(body, LATENT), i), add(history, applied)),
    );
  }
}

/** Writes the q that solves the step if the frame, the constraints and the material's nonlinearity act as they last did. */
export function predictModes(body: SoftBody, out: usize): void {
  for (let i = 0; i < body.vectors; i++) {
    const known = add(
      vectorAt(motionArray(body, FRAME_FORCE), i),
      vectorAt(motionArray(body, CONSTRAINT_FORCE), i),
    );
    const force = add(
      vectorAt(workArray(body, RIGHT_SIDE), i),
      sub(known, vectorAt(motionArray(body, NONLINEAR_FORCE), i)),
    );
    setVector(out, i, div(force, add(vectorAt(workArray(body, DIAGONAL), i), restStiffness(body, i))));
  }
}

/** Four of q̇ at the end of a step that changes q by `delta`. */
function rateAfter(body: SoftBody, context: StepContext, index: i32, delta: v128): v128 {
  const coasting = scale(vectorAt(motionArray(body, MEAN_LATENT_RATE), index), context.timeStep / 3);
  return scale(sub(delta, coasting), 1 / context.bdfStep);
}

/** Writes the q̇ from which the frame's forces are found, for a step that ends at `latent`. */
export function writeFrameRate(body: SoftBody, context: StepContext, latent: usize, out: usize): void {
  for (let i = 0; i < body.vectors; i++) {
    const rate = rateAfter(
      body,
      context,
      i,
      sub(vectorAt(latent, i), vectorAt(motionArray(body, LATENT), i)),
    );
    setVector(
      out,
      i,
      mulAdd(vectorAt(rateLags, i), sub(vectorAt(motionArray(body, LATENT_RATE), i), rate), rate),
    );
  }
}

/** Returns the distance that q has moved. */
export function integrateModes(body: SoftBody, context: StepContext): f32 {
  const motion = body.motion, timeStep = context.timeStep, vectors = body.vectors; // prettier-ignore
  const kept = stretchKept(body, timeStep);
  for (let i = 0; i < vectors; i++) {
    const delta = vectorAt(body.deltaLatent, i);
    const rate = rateAfter(body, context, i, delta);
    const linear = mul(
      restStiffness(body, i),
      vectorAt(problemArray(body.elastic, body.problem, SOLUTION), i),
    );
    const stretch = add(vectorAt(motionArray(body, MAXWELL_STRETCH), i), delta);
    setVector(motionArray(body, CONSTRAINT_FORCE), i, constraintForce(body, i));
    setVector(
      motionArray(body, NONLINEAR_FORCE),
      i,
      sub(elasticForce(body.elastic, body.problem, i), linear),
    );
    setVector(motionArray(body, MAXWELL_STRETCH), i, scale(stretch, kept));
    setVector(
      motionArray(body, LATENT_ACCELERATION),
      i,
      scale(sub(rate, vectorAt(motionArray(body, LATENT_RATE), i)), 1 / timeStep),
    );
    setVector(motionArray(body, LATENT_RATE), i, rate);
    setVector(motionArray(body, MEAN_LATENT_RATE), i, scale(delta, 1 / timeStep));
  }
  addScaled(motionArray(body, LATENT), motionArray(body, LATENT), body.deltaLatent, 1, vectors);
  addScaled(motionArray(body, STEP_LATENT), motionArray(body, STEP_LATENT), body.deltaLatent, 1, vectors);
  const distance = Mathf.sqrt(dotArrays(body.deltaLatent, body.deltaLatent, vectors));
  motion.isTouched = f32(body.isTouched);
  const isCalm = body.isTouched && distance < CALM_SPEED * timeStep * body.settings.trainedReach;
  motion.calmSeconds = isCalm ? Mathf.min(motion.calmSeconds + timeStep, 1) : 0;
  return distance;
}
