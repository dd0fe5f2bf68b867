// The extension that lets a body yield at its cubature points. plugin/cubature/extensions.ts calls these exports.
import { allocate, Arena } from "../arena";
import { CollisionMesh } from "../collision/collision-mesh";
import { HEALED_STRAIN } from "../constants";
import { Elastic, Problem } from "../dynamics/elastic";
import { LATENT } from "../dynamics/motion";
import { motionArray, SoftBody } from "../dynamics/soft-body";
import { StepContext } from "../dynamics/step-context";
import { multiplyQuantized } from "../math/quantized-matrix";
import { add, mulAdd, scale, splat, sumLanes, vectorAt } from "../math/simd";
import {
  chooseMaterial,
  PER_AXIAL_STRAIN,
  PLASTIC_ARRAYS,
  plasticStress,
  recover,
  returnToYield,
  squaredPlasticStrain,
} from "./flow-rule";

function useMaterialOf(elastic: Elastic, problem: Problem): void {
  chooseMaterial(problem.mu, problem.lambda, problem.yieldStrain, problem.hardening, 16 * elastic.blocks);
}

/** Stands in for the core's `elasticStresses`. */
function plasticStresses(elastic: Elastic, problem: Problem): f32 {
  useMaterialOf(elastic, problem);
  let energy = splat(0);
  for (let block = 0; block < elastic.blocks; block++) {
    const weights = vectorAt(elastic.weights, block), state = problem.plasticState + 16 * block; // prettier-ignore
    const mu = scale(weights, problem.mu), lambda = scale(weights, problem.lambda); // prettier-ignore
    const f = elastic.deformations + 144 * block, stress = elastic.stresses + 144 * block; // prettier-ignore
    energy = add(energy, plasticStress(f, state, mu, lambda, stress, true));
  }
  return sumLanes(energy);
}

export function attach(arena: Arena, mesh: CollisionMesh): SoftBody {
  const body = mesh.body;
  body.problem.plasticState = allocate(arena, PLASTIC_ARRAYS * 16 * body.elastic.blocks);
  return body;
}

/** A body that cannot yield, and has no dent, takes the core's own path. */
export function beginStep(body: SoftBody): void {
  body.problem.material = body.problem.yieldStrain > 0 || body.motion.damage > 0 ? plasticStresses.index : 0;
}

/** The root-mean-square plastic strain, as that of a bar along its length. */
function measureDamage(body: SoftBody): f32 {
  const elastic = body.elastic;
  let sum = splat(0), total = sum; // prettier-ignore
  for (let block = 0; block < elastic.blocks; block++) {
    const weights = vectorAt(elastic.weights, block);
    sum = mulAdd(weights, squaredPlasticStrain(body.problem.plasticState + 16 * block), sum);
    total = add(total, weights);
  }
  return Mathf.sqrt(sumLanes(sum) / sumLanes(total)) / PER_AXIAL_STRAIN;
}

/** Keeps the flow of the step that has been taken. True while a dent is fading, however slowly, as sleep would stop that. */
export function endStep(body: SoftBody, context: StepContext): bool {
  const elastic = body.elastic, problem = body.problem, motion = body.motion, before = motion.damage; // prettier-ignore
  if (!problem.material) return false;
  useMaterialOf(elastic, problem);
  const kept: f32 = before > 0 ? Mathf.exp(-body.settings.recoveryRate * context.timeStep) : 1;
  for (let block = 0; block < elastic.blocks && kept < 1; block++)
    recover(problem.plasticState + 16 * block, kept);

  let hasFlowed = false;
  if (problem.yieldStrain > 0) {
    multiplyQuantized(
      elastic.toGradients,
      motionArray(body, LATENT),
      elastic.identities,
      elastic.deformations,
    );
    for (let block = 0; block < elastic.blocks; block++)
      if (returnToYield(elastic.deformations + 144 * block, problem.plasticState + 16 * block))
        hasFlowed = true;
  }
  // A body that flows does not ring at its modes' frequencies, so like one that is held it must keep BDF2's damping.
  if (hasFlowed) motion.isTouched = 1;
  if (hasFlowed || kept < 1) motion.damage = measureDamage(body);
  if (kept < 1 && !hasFlowed && motion.damage < HEALED_STRAIN) {
    memory.fill(problem.plasticState, 0, PLASTIC_ARRAYS * 16 * elastic.blocks);
    motion.damage = 0;
  }
  // Under a steady load, new flow comes to make up for what fades.
  return kept < 1 && before - motion.damage > (before * (1 - kept)) / 4;
}
