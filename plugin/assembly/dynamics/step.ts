// A soft body's own part in a step: before the elastic solve, between the passes of the constraint solve, and at the end.
import { CONTACT_COMPLIANCE } from "../constants";
import { turned } from "../math/rotation";
import {
  add,
  addScaled,
  div,
  dotArrays,
  length,
  mulAdd,
  normalize,
  scale,
  setVector,
  splat,
  vectorAt,
} from "../math/simd";
import { problemArray, SOLUTION } from "./elastic";
import { coupleFreeFrame, couplePinnedFrame, measureInertia } from "./floating-frame";
import {
  addSpring,
  linearEnergy,
  penaltyFor,
  poseProblem,
  relinearize,
  restStiffness,
  solveIfQuiet,
  stressOf,
} from "./linearization";
import { drawToRest, isKnotted, measurePull } from "./knots";
import { limitLoads } from "./loads";
import { assembleModes, integrateModes, predictModes, writeFrameRate } from "./modal-integrator";
import {
  CONSTRAINT_FORCE,
  FRAME_FORCE,
  LATENT,
  MEAN_LATENT_RATE,
  NONLINEAR_FORCE,
  STEP_LATENT,
} from "./motion";
import { chooseIntegrator, integrateRigidMotion, predictRigidMotion } from "./rigid-integrator";
import { MODAL_BYTES, LOADS, motionArray, RIGHT_SIDE, SoftBody, workArray, writeAxes } from "./soft-body";
import { axesOf } from "./solver-body";
import { StepContext } from "./step-context";

const scratch = memory.data(MODAL_BYTES, 16);

/**
 * Predicts the rigid motion, and sets up the elastic problem as if the constraints pushed as they last did. True if the
 * body is so quiet that the problem is solved already.
 */
export function beginStep(
  body: SoftBody,
  context: StepContext,
  gravityX: f32,
  gravityY: f32,
  gravityZ: f32,
): bool {
  const motion = body.motion, settings = body.settings, vectors = body.vectors; // prettier-ignore
  const guess = problemArray(body.elastic, body.problem, SOLUTION), latent = motionArray(body, LATENT); // prettier-ignore
  body.isMovable = true;
  body.contactCompliance = (CONTACT_COMPLIANCE * context.bdfStep * context.bdfStep) / settings.mass;
  limitLoads(body, workArray(body, LOADS));
  assembleModes(body, context);

  // The frame's force is taken at the predicted end of the step.
  predictModes(body, guess);
  const rate = scratch;
  writeFrameRate(body, context, guess, rate);
  if (body.free) {
    const gravity = f32x4(gravityX, gravityY, gravityZ, 0);
    body.down = normalize(gravity);
    body.force = add(body.force, scale(gravity, settings.mass));
    measureInertia(body, guess);
  }
  const momentum = predictRigidMotion(body, context);
  const orientation = turned(motion.orientation, body.deltaRotation);
  writeAxes(motion, orientation, axesOf(body));
  const spring = body.free
    ? coupleFreeFrame(body, rate, orientation, momentum)
    : couplePinnedFrame(body, guess, rate);
  addSpring(body, spring, 0, guess, 1);
  predictModes(body, guess);
  const rightSide = workArray(body, RIGHT_SIDE);
  addScaled(rightSide, rightSide, motionArray(body, FRAME_FORCE), 1, vectors);

  // A penalty also damps, so a body that is freed from a crushing load swells back and does not burst.
  for (let i = 0; i < vectors; i++)
    setVector(
      scratch,
      i,
      mulAdd(restStiffness(body, i), vectorAt(latent, i), vectorAt(motionArray(body, NONLINEAR_FORCE), i)),
    );
  body.pull = measurePull(body, scratch);
  const isUntying = isKnotted(body);
  if (isUntying) drawToRest(body, context);
  body.stress = stressOf(body, motionArray(body, CONSTRAINT_FORCE), 0);
  poseProblem(body, penaltyFor(body, context, isUntying ? 0 : stressOf(body, scratch, 0) / 2), latent);
  // How far q is expected to move, and at least a length that does not matter.
  const mean = motionArray(body, MEAN_LATENT_RATE);
  const speed =
    Mathf.sqrt(dotArrays(mean, mean, vectors)) +
    1.2 * Mathf.sqrt(dotArrays(latent, latent, vectors)) +
    0.01 * settings.trainedReach;
  body.problem.tolerance = context.elasticTolerance * speed * context.timeStep;
  return solveIfQuiet(body, scratch);
}

/** Checks how the constraints have treated the body. True if it has changed so that they must be revised. */
export function reviewStep(body: SoftBody, context: StepContext, isLast: bool): bool {
  body.revision = Infinity;
  addScaled(scratch, motionArray(body, LATENT), body.deltaLatent, 1, body.vectors);
  relinearize(body, context, scratch, isLast);
  const size = body.settings.scale;
  // Only the elastic part of q holds energy. The last step's force beyond the linear one says where the dent lies.
  for (let i = 0; i < body.vectors && body.motion.damage > 0; i++)
    setVector(
      scratch,
      i,
      add(vectorAt(scratch, i), div(vectorAt(motionArray(body, NONLINEAR_FORCE), i), restStiffness(body, i))),
    );
  if (body.free && !isLast && body.revision == Infinity)
    chooseIntegrator(body, context, linearEnergy(body, scratch) * size * size);
  return body.revision < Infinity;
}

/** Moves the body. Returns a measure of how far, for the caller to check that it is finite. */
export function endStep(body: SoftBody, context: StepContext, isFirstSubstep: bool): f32 {
  if (isFirstSubstep) {
    body.motion.stepTranslation = body.motion.stepRotation = splat(0);
    memory.fill(motionArray(body, STEP_LATENT), 0, 16 * body.vectors);
  }
  if (body.free) integrateRigidMotion(body, context);
  return integrateModes(body, context) + length(body.deltaPosition) + length(body.deltaRotation);
}
