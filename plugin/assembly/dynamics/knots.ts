// Frees a body from a false rest. Its material may pass through itself, so a part that has been wrung round can settle
// in a local minimum of the energy, which a real body could not have reached.
import { KNOT_REACH, KNOT_SLACK, UNTYING_RATE, UNTYING_STIFFNESS } from "../constants";
import { dotArrays, floatAt } from "../math/simd";
import { addSpring } from "./linearization";
import { LATENT } from "./motion";
import { motionArray, SoftBody } from "./soft-body";
import { StepContext } from "./step-context";

/** How hard `elasticForce` pulls the body back to rest, in what its softest mode would. Near rest it counts as 1. */
export function measurePull(body: SoftBody, elasticForce: usize): f32 {
  const latent = motionArray(body, LATENT), reach = KNOT_REACH * body.settings.trainedReach; // prettier-ignore
  const squared = dotArrays(latent, latent, body.vectors);
  const softest = floatAt(body.elastic.eigenvalues, 0) * body.problem.stiffness;
  return squared > reach * reach ? dotArrays(latent, elasticForce, body.vectors) / (softest * squared) : 1;
}

/** Whether the body is far from rest and hardly pulled back. A dent is a true rest. */
export function isKnotted(body: SoftBody): bool {
  return body.pull < KNOT_SLACK && !body.motion.damage;
}

/** Adds a stiff spring to a shape that is a little nearer to rest. */
export function drawToRest(body: SoftBody, context: StepContext): void {
  addSpring(body, 0, UNTYING_STIFFNESS, motionArray(body, LATENT), 1 - UNTYING_RATE * context.timeStep);
}
