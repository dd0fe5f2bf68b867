// One BDF2 step of one instance: drag · q′ + elastic force(q′) = right side, as for a pinned body.
import {
  ELASTIC_TOLERANCE,
  KNOT_REACH,
  KNOT_SLACK,
  LINEAR_STRESS,
  MAX_PENALTY,
  PENALTY_PER_STRESS,
  UNTYING_RATE,
  UNTYING_STIFFNESS,
} from "../constants";
import {
  elasticForce,
  INERTIA,
  problemArray,
  SOLUTION,
  solveElastic,
  START,
  TARGET,
} from "../dynamics/elastic";
import {
  add,
  div,
  dotArrays,
  floatAt,
  laneW,
  length,
  mul,
  mulAdd,
  scale,
  setVector,
  splat,
  sub,
  sumLanes,
  vectorAt,
} from "../math/simd";
import { CROWD_LINEAR_ERROR } from "./constants";
import { addContacts } from "./contact";
import { coefficients, COMPLIANCES, Crowd, FORCES, ownArray, RIGHT_SIDE, workArray } from "./crowd";
import {
  MODE_ARRAYS,
  MODE_CURVATURE,
  MODE_DRAG,
  MODE_MOMENTUM,
  MODE_SLOWNESS,
  MODE_STIFFNESS,
} from "./layout";
import { OWN_ACCELERATION, OWN_CHANGE, OWN_LATENT, OWN_LOAD, OWN_MEAN_RATE } from "./layout";
import { OWN_NONLINEAR, OWN_RATE } from "./layout";

/** Sets up the equation, with the forces as the loads. */
function assemble(crowd: Crowd): void {
  const third = splat(crowd.frame.timeStep / 3);
  const latent = ownArray(crowd, OWN_LATENT), rates = ownArray(crowd, OWN_RATE); // prettier-ignore
  const accelerations = ownArray(crowd, OWN_ACCELERATION), means = ownArray(crowd, OWN_MEAN_RATE); // prettier-ignore
  const lastLoads = ownArray(crowd, OWN_LOAD), loads = workArray(crowd, FORCES); // prettier-ignore
  const drags = coefficients(crowd, MODE_DRAG), momenta = coefficients(crowd, MODE_MOMENTUM); // prettier-ignore
  const rightSide = workArray(crowd, RIGHT_SIDE);
  for (let i = 0, vectors = crowd.vectors; i < vectors; i++) {
    const load = vectorAt(loads, i), applied = mulAdd(sub(load, vectorAt(lastLoads, i)), splat(0.5), load); // prettier-ignore
    const coasted = mulAdd(vectorAt(means, i), third, vectorAt(latent, i));
    const rate = mulAdd(vectorAt(accelerations, i), third, vectorAt(rates, i));
    setVector(rightSide, i, mulAdd(vectorAt(drags, i), coasted, mulAdd(vectorAt(momenta, i), rate, applied)));
    setVector(lastLoads, i, load);
  }
}

/** The q that solves the step if the material's nonlinearity acts as it last did. */
function predict(crowd: Crowd, guess: usize): void {
  const rightSide = workArray(crowd, RIGHT_SIDE), compliances = workArray(crowd, COMPLIANCES); // prettier-ignore
  const nonlinear = ownArray(crowd, OWN_NONLINEAR);
  for (let i = 0, vectors = crowd.vectors; i < vectors; i++)
    setVector(guess, i, mul(sub(vectorAt(rightSide, i), vectorAt(nonlinear, i)), vectorAt(compliances, i)));
}

/**
 * Whether a linear step would look the same. This goes by each mode's amplitude and not by its displacement, so that an
 * instance does not change its mind each time that it swings through its rest shape.
 */
function isQuiet(crowd: Crowd, guess: usize): bool {
  const rates = ownArray(crowd, OWN_RATE), slowness = coefficients(crowd, MODE_SLOWNESS); // prettier-ignore
  const curvatures = coefficients(crowd, MODE_CURVATURE), eye = crowd.frame.eye, sphere = crowd.placement.sphere; // prettier-ignore
  let squares = splat(0), error = squares; // prettier-ignore
  for (let i = 0, vectors = crowd.vectors; i < vectors; i++) {
    const latent = vectorAt(guess, i), rate = vectorAt(rates, i); // prettier-ignore
    const square = mulAdd(mul(rate, rate), vectorAt(slowness, i), mul(latent, latent));
    squares = add(squares, square);
    error = mulAdd(square, vectorAt(curvatures, i), error);
  }
  const unseen = (laneW(eye) * (length(sub(sphere, eye)) - laneW(sphere))) / crowd.placement.scale;
  return sumLanes(error) <= Mathf.max(CROWD_LINEAR_ERROR * Mathf.sqrt(sumLanes(squares)), unseen);
}

/** Improves the guess by one Jacobi iteration on the rest stiffness. That is so nearly diagonal that one is enough. */
function solveLinear(crowd: Crowd, guess: usize): void {
  const vectors = crowd.vectors, stride = usize(vectors) << 4, factor = crowd.frame.stiffness; // prettier-ignore
  const nonlinear = ownArray(crowd, OWN_NONLINEAR), residuals = coefficients(crowd, MODE_ARRAYS); // prettier-ignore
  // r is a multiple of eight.
  for (let i = 0; i < vectors; i += 2) {
    let a = splat(0), b = a, c = a, d = a; // prettier-ignore
    let row = residuals + 16 * i;
    for (let at = guess, end = guess + stride; at < end; at += 8, row += 2 * stride) {
      const first = v128.load32_splat(at), second = v128.load32_splat(at, 4); // prettier-ignore
      a = mulAdd(v128.load(row), first, a);
      b = mulAdd(v128.load(row, 16), first, b);
      c = mulAdd(v128.load(row + stride), second, c);
      d = mulAdd(v128.load(row + stride, 16), second, d);
    }
    setVector(nonlinear, i, scale(add(a, c), factor));
    setVector(nonlinear, i + 1, scale(add(b, d), factor));
  }
  predict(crowd, guess);
}

/** Replaces the guess by the solution, with the safeguards of dynamics/step.ts against great stress and knots. */
function solve(crowd: Crowd, guess: usize): void {
  const frame = crowd.frame, elastic = crowd.elastic, problem = crowd.problem, vectors = crowd.vectors; // prettier-ignore
  const latent = ownArray(crowd, OWN_LATENT), nonlinear = ownArray(crowd, OWN_NONLINEAR); // prettier-ignore
  const stiffnesses = coefficients(crowd, MODE_STIFFNESS), means = ownArray(crowd, OWN_MEAN_RATE); // prettier-ignore
  let pull = splat(0), energy = pull; // prettier-ignore
  for (let i = 0; i < vectors; i++) {
    const force = mulAdd(vectorAt(stiffnesses, i), vectorAt(latent, i), vectorAt(nonlinear, i));
    pull = mulAdd(force, vectorAt(latent, i), pull);
    energy = add(energy, div(mul(force, force), vectorAt(stiffnesses, i)));
  }
  const squared = dotArrays(latent, latent, vectors), reach = KNOT_REACH * frame.trainedReach; // prettier-ignore
  const isKnotted =
    squared > reach * reach && sumLanes(pull) < KNOT_SLACK * floatAt(stiffnesses, 0) * squared;
  const excess = Mathf.max(0, Mathf.sqrt(sumLanes(energy) / (2 * frame.mu)) / 2 - LINEAR_STRESS);
  const penalty = isKnotted ? UNTYING_STIFFNESS : Mathf.min(PENALTY_PER_STRESS * excess, MAX_PENALTY);
  const kept: f32 = isKnotted ? 1 - UNTYING_RATE * frame.timeStep : 1;
  for (let i = 0; i < vectors; i++) {
    const drag = vectorAt(coefficients(crowd, MODE_DRAG), i);
    const spring = scale(add(drag, vectorAt(stiffnesses, i)), penalty), inertia = add(drag, spring); // prettier-ignore
    const force = mulAdd(spring, scale(vectorAt(latent, i), kept), vectorAt(workArray(crowd, RIGHT_SIDE), i));
    setVector(problemArray(elastic, problem, INERTIA), i, inertia);
    setVector(problemArray(elastic, problem, TARGET), i, div(force, inertia));
    setVector(problemArray(elastic, problem, START), i, vectorAt(latent, i));
    if (penalty > 0 && !isKnotted) setVector(guess, i, vectorAt(latent, i));
  }
  const speed =
    Mathf.sqrt(dotArrays(means, means, vectors)) + 1.2 * Mathf.sqrt(squared) + 0.01 * frame.trainedReach;
  problem.tolerance = ELASTIC_TOLERANCE * speed * frame.timeStep;
  solveElastic(elastic, problem);
  for (let i = 0; i < vectors; i++)
    setVector(
      nonlinear,
      i,
      sub(elasticForce(elastic, problem, i), mul(vectorAt(stiffnesses, i), vectorAt(guess, i))),
    );
}

function integrate(crowd: Crowd, solution: usize): void {
  const perStep: f32 = 1 / crowd.frame.timeStep;
  const latent = ownArray(crowd, OWN_LATENT), rates = ownArray(crowd, OWN_RATE); // prettier-ignore
  const accelerations = ownArray(crowd, OWN_ACCELERATION), means = ownArray(crowd, OWN_MEAN_RATE); // prettier-ignore
  const changes = ownArray(crowd, OWN_CHANGE);
  for (let i = 0, vectors = crowd.vectors; i < vectors; i++) {
    const delta = sub(vectorAt(solution, i), vectorAt(latent, i)), mean = scale(delta, perStep); // prettier-ignore
    const rate = sub(scale(mean, 1.5), scale(vectorAt(means, i), 0.5));
    setVector(accelerations, i, scale(sub(rate, vectorAt(rates, i)), perStep));
    setVector(rates, i, rate);
    setVector(means, i, mean);
    setVector(changes, i, add(vectorAt(changes, i), delta));
    setVector(latent, i, vectorAt(solution, i));
  }
}

/** Takes the loads from the forces. Returns false if the step was linear. */
export function takeSubstep(crowd: Crowd, progress: f32): bool {
  const guess = problemArray(crowd.elastic, crowd.problem, SOLUTION);
  assemble(crowd);
  predict(crowd, guess);
  if (addContacts(crowd, progress, guess)) predict(crowd, guess);
  const isLinear = isQuiet(crowd, guess);
  if (isLinear) solveLinear(crowd, guess);
  else solve(crowd, guess);
  integrate(crowd, guess);
  return !isLinear;
}
