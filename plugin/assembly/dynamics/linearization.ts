// How the constraints see a body's elasticity.
//
// The elastic solve finds the shape s in which the body balances the constraints' last force f. The constraints then
// work with a linear model about that: a new force F gives q = s + (F − f) / (penalty · D), where D is the step's
// diagonal Hessian at rest. A steady contact or grab has F = f, and so is in exact nonlinear balance.
//
// A hard blow or a crushing load can take q far from s, to where the material is much stiffer than the model. Then the
// two solves take turns within the step, with a larger penalty: the alternating direction method of multipliers.
import {
  BEARING_FREQUENCY,
  DENT_STIFFENING,
  LINEAR_STRAIN,
  LINEAR_STRESS,
  MAX_PENALTY,
  QUIET_GRADIENT,
  SLOW_FREQUENCY,
} from "../constants";
import {
  add,
  addScaled,
  div,
  dotArrays,
  laneX,
  mul,
  mulAdd,
  scale,
  setVector,
  splat,
  sub,
  sumLanes,
  vectorAt,
} from "../math/simd";
import { evaluateGradient, INERTIA, problemArray, SOLUTION, solveElastic, START, TARGET } from "./elastic";
import { CONSTRAINT_FORCE, dentedness, LATENT } from "./motion";
import { DIAGONAL, LOADS, modalMass, motionArray, RIGHT_SIDE, SoftBody, workArray } from "./soft-body";
import { StepContext } from "./step-context";

// Each of these three is for four modes.

// @inline
export function restStiffness(body: SoftBody, index: i32): v128 {
  return scale(vectorAt(body.elastic.eigenvalues, index), body.problem.stiffness);
}

/** A dent mixes the modes. A model that is softer than the body in any direction overshoots, and keeps it rocking. */
// @inline
function restHessian(body: SoftBody, index: i32): v128 {
  const whole = add(vectorAt(workArray(body, DIAGONAL), index), restStiffness(body, index));
  return scale(whole, 1 + DENT_STIFFENING * dentedness(body.motion));
}

/** F, per unit mass, from where the constraints have taken q. */
export function constraintForce(body: SoftBody, index: i32): v128 {
  const latent = add(vectorAt(motionArray(body, LATENT), index), vectorAt(body.deltaLatent, index));
  const gap = sub(latent, vectorAt(problemArray(body.elastic, body.problem, SOLUTION), index));
  return mulAdd(
    scale(gap, body.penalty),
    restHessian(body, index),
    vectorAt(motionArray(body, CONSTRAINT_FORCE), index),
  );
}

/** Σ stiffness · q², which for small q is twice the strain energy per unit mass. */
export function linearEnergy(body: SoftBody, latent: usize): f32 {
  let sum = splat(0);
  for (let i = 0; i < body.vectors; i++)
    sum = mulAdd(mul(vectorAt(latent, i), vectorAt(latent, i)), restStiffness(body, i), sum);
  return sumLanes(sum);
}

/**
 * The root-mean-square stress, in twice the shear modulus, with which a linear body would bear forces on its modes. In
 * modes slower than `frequency`, inertia bears most of them.
 */
export function stressOf(body: SoftBody, forces: usize, frequency: f32): f32 {
  let sum = splat(0);
  for (let i = 0; i < body.vectors; i++) {
    const stiffness = restStiffness(body, i);
    const latent = div(vectorAt(forces, i), add(stiffness, splat(frequency * frequency)));
    sum = mulAdd(mul(latent, latent), stiffness, sum);
  }
  return Mathf.sqrt(sumLanes(sum) / (2 * body.problem.mu));
}

/**
 * The Hessian's elastic part departs from the one at rest as the stress grows: the present one, or what the constraints
 * will soon make. The penalty is also a drag, which would hold a body fast if it grew with the force that overcomes it,
 * or did not shrink with the elastic part in a slow body.
 */
export function penaltyFor(body: SoftBody, context: StepContext, present: f32): f32 {
  const stress = Mathf.max(present, stressOf(body, motionArray(body, CONSTRAINT_FORCE), BEARING_FREQUENCY));
  const share = Mathf.min(1, laneX(restStiffness(body, 0)) / (SLOW_FREQUENCY * SLOW_FREQUENCY));
  return 1 + context.penaltyPerStress * share * Mathf.max(0, stress - LINEAR_STRESS);
}

/** Adds a spring to the shape `share` · `shape`. Its stiffness is `stiffness` plus `hessians` times the step's Hessian at rest. */
export function addSpring(body: SoftBody, stiffness: f32, hessians: f32, shape: usize, share: f32): void {
  const diagonal = workArray(body, DIAGONAL), rightSide = workArray(body, RIGHT_SIDE); // prettier-ignore
  for (let i = 0; i < body.vectors; i++) {
    const spring = mulAdd(
      add(vectorAt(diagonal, i), restStiffness(body, i)),
      splat(hessians),
      splat(stiffness),
    );
    setVector(diagonal, i, add(vectorAt(diagonal, i), spring));
    setVector(rightSide, i, mulAdd(spring, scale(vectorAt(shape, i), share), vectorAt(rightSide, i)));
  }
}

/** Sets up the elastic problem and the compliances. What the penalty adds to D is a spring to the shape `anchor`. */
export function poseProblem(body: SoftBody, wanted: f32, anchor: usize): void {
  const penalty = Mathf.min(wanted, MAX_PENALTY);
  const elastic = body.elastic, problem = body.problem; // prettier-ignore
  body.penalty = penalty;
  for (let i = 0; i < body.vectors; i++) {
    const hessian = restHessian(body, i), spring = scale(hessian, penalty - 1); // prettier-ignore
    const inertia = add(vectorAt(workArray(body, DIAGONAL), i), spring);
    const force = add(
      vectorAt(workArray(body, RIGHT_SIDE), i),
      vectorAt(motionArray(body, CONSTRAINT_FORCE), i),
    );
    setVector(problemArray(elastic, problem, INERTIA), i, inertia);
    setVector(
      problemArray(elastic, problem, TARGET),
      i,
      div(mulAdd(spring, vectorAt(anchor, i), force), inertia),
    );
    setVector(body.compliances, i, div(splat(1 / (penalty * modalMass(body))), hessian));
  }
  memory.copy(problemArray(elastic, problem, START), anchor, 16 * body.vectors);
  if (penalty > 1) memory.copy(problemArray(elastic, problem, SOLUTION), anchor, 16 * body.vectors);
}

/**
 * Solves the elastic problem with the stiffness at rest, which needs no cubature, if that leaves the displacement
 * gradients small. They hold the local rotations too, which matter in a slender body long before the strains do.
 */
export function solveIfQuiet(body: SoftBody, scratch: usize): bool {
  const elastic = body.elastic, problem = body.problem; // prettier-ignore
  let squares = splat(0);
  for (let i = 0; i < body.vectors; i++) {
    const inertia = vectorAt(problemArray(elastic, problem, INERTIA), i);
    const force = mul(inertia, vectorAt(problemArray(elastic, problem, TARGET), i));
    const latent = div(force, add(inertia, restStiffness(body, i)));
    // A column's scale is the length of its mode's gradients at all points.
    const gradient = mul(latent, vectorAt(elastic.toGradients.columnScales, i));
    squares = mulAdd(gradient, gradient, squares);
    setVector(scratch, i, latent);
  }
  // A material that can yield may do so at any strain, and its rest is not at q = 0.
  if (problem.material || !(sumLanes(squares) < 4 * QUIET_GRADIENT * QUIET_GRADIENT * f32(elastic.blocks)))
    return false;
  memory.copy(problemArray(elastic, problem, SOLUTION), scratch, 16 * body.vectors);
  return true;
}

/** Takes the elastic solution as the step's change of q. */
export function acceptSolution(body: SoftBody): void {
  addScaled(
    body.deltaLatent,
    problemArray(body.elastic, body.problem, SOLUTION),
    motionArray(body, LATENT),
    -1,
    body.vectors,
  );
}

/** Takes f out of the linear model, before the constraints put their forces in. */
export function withdrawConstraintForce(body: SoftBody): void {
  for (let i = 0; i < body.vectors; i++) {
    const force = scale(vectorAt(motionArray(body, CONSTRAINT_FORCE), i), modalMass(body));
    setVector(
      body.deltaLatent,
      i,
      sub(vectorAt(body.deltaLatent, i), mul(force, vectorAt(body.compliances, i))),
    );
  }
}

/**
 * Checks the linear model at `latent`, where the constraints have taken the body, and makes a new one if it is far off.
 * After the last pass it only takes back the part of the way that the model got wrong.
 */
export function relinearize(body: SoftBody, context: StepContext, latent: usize, isLast: bool): void {
  const elastic = body.elastic, problem = body.problem, vectors = body.vectors; // prettier-ignore
  const solution = problemArray(elastic, problem, SOLUTION);
  // The loads are in the right side by now, which frees their array.
  const gap = workArray(body, LOADS);
  addScaled(gap, latent, solution, -1, vectors);
  if (!(linearEnergy(body, gap) * body.penalty > 2 * problem.mu * LINEAR_STRAIN * LINEAR_STRAIN)) return;

  // The gradient vanishes at s, so this is the secant stiffness along the gap, with the penalty's spring in it.
  const actual = dotArrays(evaluateGradient(elastic, problem, latent), gap, vectors);
  let atRest = splat(0);
  for (let i = 0; i < vectors; i++)
    atRest = mulAdd(mul(vectorAt(gap, i), vectorAt(gap, i)), restHessian(body, i), atRest);
  const modelled = body.penalty * sumLanes(atRest);
  const error = Mathf.max(actual - modelled, modelled / 2 - actual);
  if (error < context.energyTolerance * 2 * elastic.energy) return;
  const factor: f32 = actual < modelled ? 2 : actual < Infinity ? Mathf.sqrt(actual / modelled) : Infinity;
  for (let i = 0; i < vectors && !isLast; i++)
    setVector(motionArray(body, CONSTRAINT_FORCE), i, constraintForce(body, i));
  // Going only this share of the way, the body gains no more energy than the constraints have paid for.
  const shortfall: f32 = actual < modelled ? 0 : 1 - 1 / factor;
  addScaled(latent, latent, gap, -shortfall, vectors);
  addScaled(body.deltaLatent, body.deltaLatent, gap, -shortfall, vectors);
  if (isLast) return;
  const least = penaltyFor(body, context, 0);
  poseProblem(body, Mathf.max(least, body.penalty * factor), latent);
  solveElastic(elastic, problem);
  acceptSolution(body);
  body.revision = 1;
  body.travel += body.settings.margin;
}
