// The implicit step of the `cubature` solver: the q that minimises
//   Φ(q) = Σ inertia[k] (q[k] − target[k])² / 2 + Σ weight[p] ψ(I + ∇W[p] q),
// by L-BFGS with backtracking. It starts from the rest Hessian, which is diagonal in the asset's modes.
import { allocate, Arena, create } from "../arena";
import { firstPiolaStress } from "../material";
import {
  add,
  addScaled,
  div,
  dotArrays,
  floatAt,
  mul,
  mulAdd,
  scale,
  setFloat,
  setVector,
  splat,
  sub,
  sumLanes,
  vectorAt,
} from "../math/simd";
import { multiplyQuantized, quantizeMatrix, QuantizedMatrix } from "../math/quantized-matrix";

import {
  MAX_EVALUATIONS,
  HISTORY,
  SLOW_EVALUATIONS,
  SLOW_TIGHTENING,
  SUFFICIENT_DECREASE,
  BACKTRACK,
} from "../constants";

/** An asset's cubature, and working arrays. */
@unmanaged
export class Elastic {
  /** r / 4 */
  vectors: i32;
  /** Points go four to a block, one to a lane. */
  blocks: i32;
  /** From q to the points' displacement gradients, v128 [block][3 i + j], and from their stresses to forces. */
  toGradients: QuantizedMatrix;
  toForces: QuantizedMatrix;
  /** v128 [block] */
  weights: usize;
  eigenvalues: usize;
  /** Laid out like those gradients: identities, and F and the weighted stress at the q last evaluated. */
  identities: usize;
  deformations: usize;
  stresses: usize;
  /** The strain energy per unit mass at that q. */
  energy: f32;
  /** Arrays of r floats: the eight named below, then HISTORY steps, then HISTORY changes of gradient. */
  work: usize;
}

const GRADIENT = 0, DIRECTION = 1, TRIAL = 2, TRIAL_GRADIENT = 3, HESSIAN = 4; // prettier-ignore
const EVALUATED = 5, DIFFERENCE = 6, ZEROS = 7, STEPS = 8; // prettier-ignore
const CHANGES = STEPS + HISTORY;

/**
 * One body's problem. Four arrays of r floats follow it: the inertia, the target, q, which is a guess on entry, and
 * the present shape, which is the start if the guess proves bad.
 */
// @shared
@unmanaged
export class Problem {
  /** Lamé's parameters over the density. */
  mu: f32;
  lambda: f32;
  /** The factor that is in those and not in the eigenvalues. */
  stiffness: f32;
  /** A correction of q that does not matter. */
  tolerance: f32;
  /** As in the body's settings. Only plasticity/ reads them. */
  yieldStrain: f32;
  hardening: f32;
  /** The address of the points' plastic state, or 0. See plasticity/flow-rule.ts. */
  plasticState: usize;
  /** If not 0, the place in the function table of what stands in for `elasticStresses`. */
  material: u32;
}

// @inline
export function problemArray(elastic: Elastic, problem: Problem, index: i32): usize {
  return changetype<usize>(problem) + offsetof<Problem>() + index * elastic.vectors * 16;
}
// @shared
export const INERTIA = 0, TARGET = 1, SOLUTION = 2, START = 3, PROBLEM_ARRAYS = 4; // prettier-ignore

/** `gradients` holds floats [block][3 i + j][lane][k]. */
export function createElastic(
  arena: Arena,
  size: i32,
  blocks: i32,
  gradients: usize,
  weights: usize,
  eigenvalues: usize,
): Elastic {
  const elastic = create<Elastic>(arena);
  elastic.vectors = size >> 2;
  elastic.blocks = blocks;
  elastic.toGradients = quantizeMatrix(arena, gradients, 36 * blocks, size, size, 1);
  elastic.toForces = quantizeMatrix(arena, gradients, size, 36 * blocks, 1, size);
  elastic.weights = weights;
  elastic.eigenvalues = eigenvalues;
  const bytes = 4 * elastic.toGradients.rows;
  elastic.identities = allocate(arena, bytes);
  elastic.deformations = allocate(arena, bytes);
  elastic.stresses = allocate(arena, bytes);
  for (let i = 0; i < 9 * blocks; i++) setVector(elastic.identities, i, splat(f32((i % 9) % 4 == 0)));
  elastic.work = allocate(arena, (CHANGES + HISTORY) * elastic.toForces.rows * 4);
  return elastic;
}

// @inline
function work(elastic: Elastic, index: i32): usize {
  return elastic.work + index * elastic.toForces.rows * 4;
}

/** Fills `stresses` from `deformations`, and returns the strain energy. */
function elasticStresses(elastic: Elastic, problem: Problem): f32 {
  const deformations = elastic.deformations, stresses = elastic.stresses; // prettier-ignore
  let energy = splat(0);
  for (let block = 0; block < elastic.blocks; block++) {
    const weights = vectorAt(elastic.weights, block);
    const mu = scale(weights, problem.mu), lambda = scale(weights, problem.lambda); // prettier-ignore
    energy = add(
      energy,
      firstPiolaStress(deformations + 144 * block, mu, lambda, stresses + 144 * block, true),
    );
  }
  return sumLanes(energy);
}

/** Returns Φ and writes its gradient. After the `first` call of a solve, it adds only the change to each F. */
function objective(elastic: Elastic, problem: Problem, latent: usize, out: usize, first: bool): f32 {
  // The rounding of a product is then a share of the change, too small to mislead the line search.
  const difference = work(elastic, DIFFERENCE);
  addScaled(difference, latent, work(elastic, first ? ZEROS : EVALUATED), -1, elastic.vectors);
  memory.copy(work(elastic, EVALUATED), latent, elastic.vectors * 16);
  const deformations = elastic.deformations;
  multiplyQuantized(elastic.toGradients, difference, first ? elastic.identities : deformations, deformations);
  elastic.energy = problem.material
    ? call_indirect<f32>(problem.material, elastic, problem)
    : elasticStresses(elastic, problem);
  multiplyQuantized(elastic.toForces, elastic.stresses, work(elastic, ZEROS), out);

  let inertial = splat(0);
  for (let i = 0; i < elastic.vectors; i++) {
    const gap = sub(vectorAt(latent, i), vectorAt(problemArray(elastic, problem, TARGET), i));
    const force = mul(gap, vectorAt(problemArray(elastic, problem, INERTIA), i));
    inertial = mulAdd(gap, force, inertial);
    setVector(out, i, add(vectorAt(out, i), force));
  }
  return elastic.energy + sumLanes(inertial) / 2;
}

/** Returns the address of Φ's gradient at `latent`. */
export function evaluateGradient(elastic: Elastic, problem: Problem, latent: usize): usize {
  objective(elastic, problem, latent, work(elastic, GRADIENT), true);
  return work(elastic, GRADIENT);
}

/** The elastic force on four of the modes, once the problem is solved. */
// @inline
export function elasticForce(elastic: Elastic, problem: Problem, index: i32): v128 {
  const gap = sub(
    vectorAt(problemArray(elastic, problem, TARGET), index),
    vectorAt(problemArray(elastic, problem, SOLUTION), index),
  );
  return mul(vectorAt(problemArray(elastic, problem, INERTIA), index), gap);
}

const curvatures = memory.data(HISTORY * 4, 4);
const shares = memory.data(HISTORY * 4, 4);

/** The two-loop recursion: the inverse Hessian's estimate times the gradient. */
function findDirection(elastic: Elastic, pairs: i32): void {
  const vectors = elastic.vectors;
  const direction = work(elastic, DIRECTION);
  const oldest = max(0, pairs - HISTORY);
  memory.copy(direction, work(elastic, GRADIENT), vectors * 16);
  for (let pair = pairs - 1; pair >= oldest; pair--) {
    const slot = pair % HISTORY;
    setFloat(
      shares,
      slot,
      dotArrays(work(elastic, STEPS + slot), direction, vectors) / floatAt(curvatures, slot),
    );
    addScaled(direction, direction, work(elastic, CHANGES + slot), -floatAt(shares, slot), vectors);
  }
  for (let i = 0; i < vectors; i++)
    setVector(direction, i, div(vectorAt(direction, i), vectorAt(work(elastic, HESSIAN), i)));
  for (let pair = oldest; pair < pairs; pair++) {
    const slot = pair % HISTORY;
    const share = dotArrays(work(elastic, CHANGES + slot), direction, vectors) / floatAt(curvatures, slot);
    addScaled(direction, direction, work(elastic, STEPS + slot), floatAt(shares, slot) - share, vectors);
  }
}

/** Returns how many times the stresses were evaluated. */
export function solveElastic(elastic: Elastic, problem: Problem): i32 {
  const vectors = elastic.vectors;
  const latent = problemArray(elastic, problem, SOLUTION);
  const slope = work(elastic, GRADIENT);
  const direction = work(elastic, DIRECTION);
  const trial = work(elastic, TRIAL);
  const trialSlope = work(elastic, TRIAL_GRADIENT);
  addScaled(
    work(elastic, HESSIAN),
    problemArray(elastic, problem, INERTIA),
    elastic.eigenvalues,
    problem.stiffness,
    vectors,
  );

  let value = objective(elastic, problem, latent, slope, true);
  let evaluations = 1;
  let pairs = 0;
  let stepLength: f32 = 1;
  findDirection(elastic, pairs);
  // The guess is linear, and where the material stiffens it can be far worse than standing still.
  const start = problemArray(elastic, problem, START);
  addScaled(trial, latent, start, -1, vectors);
  if (
    !(
      dotArrays(direction, direction, vectors) <=
      dotArrays(trial, trial, vectors) + problem.tolerance * problem.tolerance
    )
  ) {
    const startValue = objective(elastic, problem, start, trialSlope, true);
    evaluations++;
    if (!(value < startValue)) {
      value = startValue;
      memory.copy(latent, start, vectors * 16);
      memory.copy(slope, trialSlope, vectors * 16);
      findDirection(elastic, pairs);
    }
  }
  while (evaluations < MAX_EVALUATIONS) {
    const tolerance = problem.tolerance * (evaluations < SLOW_EVALUATIONS ? 1 : SLOW_TIGHTENING);
    addScaled(trial, latent, direction, -stepLength, vectors);
    if (stepLength * dotArrays(direction, direction, vectors) < tolerance * tolerance) {
      // A step this short needs no check.
      memory.copy(latent, trial, vectors * 16);
      break;
    }
    const trialValue = objective(elastic, problem, trial, trialSlope, false);
    evaluations++;
    if (!(trialValue <= value - SUFFICIENT_DECREASE * stepLength * dotArrays(direction, slope, vectors))) {
      stepLength *= BACKTRACK;
      continue;
    }
    const curvature =
      stepLength * (dotArrays(direction, slope, vectors) - dotArrays(direction, trialSlope, vectors));
    if (curvature > 0) {
      const slot = pairs++ % HISTORY;
      addScaled(work(elastic, STEPS + slot), trial, latent, -1, vectors);
      addScaled(work(elastic, CHANGES + slot), trialSlope, slope, -1, vectors);
      setFloat(curvatures, slot, curvature);
      // A step that had to be shortened shows that the material is stiffer than the Hessian has it.
      if (stepLength < BACKTRACK)
        addScaled(
          work(elastic, HESSIAN),
          work(elastic, ZEROS),
          work(elastic, HESSIAN),
          BACKTRACK / stepLength,
          vectors,
        );
    }
    memory.copy(latent, trial, vectors * 16);
    memory.copy(slope, trialSlope, vectors * 16);
    value = trialValue;
    stepLength = 1;
    findDirection(elastic, pairs);
  }
  return evaluations;
}
