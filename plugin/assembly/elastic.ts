// The implicit step of the `cubature` solver: the q that minimises
//   Φ(q) = Σ inertia[k] (q[k] − target[k])² / 2 + Σ weight[p] ψ(I + ∇W[p] q),
// by L-BFGS with backtracking. It starts from the rest Hessian, which is diagonal in the asset's modes.
import { allocate, Arena, create } from "./arena";
import { firstPiolaStress } from "./material";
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
} from "./simd";
import { sub, sumLanes, vectorAt } from "./simd";

const MAX_EVALUATIONS = 16;
const HISTORY = 6;
/** The solve ends when the next step would be below this share of the distance that q moves in the time step. */
const RELATIVE_TOLERANCE: f32 = 0.02;
const SUFFICIENT_DECREASE: f32 = 1e-3;
const BACKTRACK: f32 = 0.3;

/** An asset's tables, and working arrays. */
@unmanaged
export class Elastic {
  /** r / 4 */
  vectors: i32;
  /** Points go four to a block, one to a lane. */
  blocks: i32;
  /** v128 [block][k][3 i + j] */
  gradients: usize;
  /** v128 [block] */
  weights: usize;
  eigenvalues: usize;
  /** v128 [k]: the force on each mode, its lanes not yet summed. */
  forces: usize;
  /** Arrays of r floats: the five named below, then HISTORY steps, then HISTORY changes of gradient. */
  work: usize;
}

const GRADIENT = 0, DIRECTION = 1, TRIAL = 2, TRIAL_GRADIENT = 3, HESSIAN = 4, STEPS = 5; // prettier-ignore
const CHANGES = STEPS + HISTORY;

/** One body's problem. Three arrays of r floats follow it: the inertia, the target, and q, a guess on entry. */
@unmanaged
export class Problem {
  /** Lamé's parameters over the density. */
  mu: f32;
  lambda: f32;
  /** The factor that is in those and not in the eigenvalues. */
  stiffness: f32;
  /** How far q is expected to move in the time step, and at least a length that does not matter. */
  travel: f32;
}

// @inline
export function problemArray(elastic: Elastic, problem: Problem, index: i32): usize {
  return changetype<usize>(problem) + offsetof<Problem>() + index * elastic.vectors * 16;
}
export const INERTIA = 0, TARGET = 1, SOLUTION = 2; // prettier-ignore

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
  elastic.gradients = gradients;
  elastic.weights = weights;
  elastic.eigenvalues = eigenvalues;
  elastic.forces = allocate(arena, size * 16);
  elastic.work = allocate(arena, (CHANGES + HISTORY) * size * 4);
  return elastic;
}

// @inline
function work(elastic: Elastic, index: i32): usize {
  return elastic.work + index * elastic.vectors * 16;
}

const gradient = memory.data(9 * 16, 16);
const stress = memory.data(9 * 16, 16);

function deformBlock(table: usize, latent: usize, size: i32): void {
  let xx = splat(0), xy = xx, xz = xx, yx = xx, yy = xx, yz = xx, zx = xx, zy = xx, zz = xx; // prettier-ignore
  for (const end = latent + size * 4; latent < end; latent += 4, table += 144) {
    const value = v128.load32_splat(latent);
    xx = mulAdd(v128.load(table, 0), value, xx);
    xy = mulAdd(v128.load(table, 16), value, xy);
    xz = mulAdd(v128.load(table, 32), value, xz);
    yx = mulAdd(v128.load(table, 48), value, yx);
    yy = mulAdd(v128.load(table, 64), value, yy);
    yz = mulAdd(v128.load(table, 80), value, yz);
    zx = mulAdd(v128.load(table, 96), value, zx);
    zy = mulAdd(v128.load(table, 112), value, zy);
    zz = mulAdd(v128.load(table, 128), value, zz);
  }
  setRow(0, add(xx, splat(1)), xy, xz);
  setRow(1, yx, add(yy, splat(1)), yz);
  setRow(2, zx, zy, add(zz, splat(1)));
}

// @inline
function setRow(row: i32, x: v128, y: v128, z: v128): void {
  setVector(gradient, 3 * row, x);
  setVector(gradient, 3 * row + 1, y);
  setVector(gradient, 3 * row + 2, z);
}

// @inline
function rowProduct(table: usize, x: v128, y: v128, z: v128): v128 {
  return mulAdd(v128.load(table, 32), z, mulAdd(v128.load(table, 16), y, mul(v128.load(table), x)));
}

function addBlockForces(table: usize, forces: usize, size: i32): void {
  const xx = vectorAt(stress, 0), xy = vectorAt(stress, 1), xz = vectorAt(stress, 2); // prettier-ignore
  const yx = vectorAt(stress, 3), yy = vectorAt(stress, 4), yz = vectorAt(stress, 5); // prettier-ignore
  const zx = vectorAt(stress, 6), zy = vectorAt(stress, 7), zz = vectorAt(stress, 8); // prettier-ignore
  for (const end = forces + size * 16; forces < end; forces += 16, table += 144) {
    const sum = add(rowProduct(table, xx, xy, xz), rowProduct(table + 48, yx, yy, yz));
    v128.store(forces, add(sum, add(rowProduct(table + 96, zx, zy, zz), v128.load(forces))));
  }
}

/** Returns the elastic energy per unit mass at `latent`, and writes its gradient. */
export function elasticEnergy(elastic: Elastic, mu: f32, lambda: f32, latent: usize, out: usize): f32 {
  const size = elastic.vectors << 2;
  memory.fill(elastic.forces, 0, size * 16);
  let energy = splat(0);
  for (let block = 0; block < elastic.blocks; block++) {
    const table = elastic.gradients + block * size * 144;
    const weights = vectorAt(elastic.weights, block);
    deformBlock(table, latent, size);
    energy = add(energy, firstPiolaStress(gradient, scale(weights, mu), scale(weights, lambda), stress));
    addBlockForces(table, elastic.forces, size);
  }
  for (let k = 0; k < size; k++) setFloat(out, k, sumLanes(vectorAt(elastic.forces, k)));
  return sumLanes(energy);
}

/** Returns Φ and writes its gradient. */
function objective(elastic: Elastic, problem: Problem, latent: usize, out: usize): f32 {
  const energy = elasticEnergy(elastic, problem.mu, problem.lambda, latent, out);
  let inertial = splat(0);
  for (let i = 0; i < elastic.vectors; i++) {
    const gap = sub(vectorAt(latent, i), vectorAt(problemArray(elastic, problem, TARGET), i));
    const force = mul(gap, vectorAt(problemArray(elastic, problem, INERTIA), i));
    inertial = mulAdd(gap, force, inertial);
    setVector(out, i, add(vectorAt(out, i), force));
  }
  return energy + sumLanes(inertial) / 2;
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

  const tolerance = RELATIVE_TOLERANCE * problem.travel;
  let value = objective(elastic, problem, latent, slope);
  let evaluations = 1;
  let pairs = 0;
  let stepLength: f32 = 1;
  findDirection(elastic, pairs);
  while (evaluations < MAX_EVALUATIONS) {
    addScaled(trial, latent, direction, -stepLength, vectors);
    if (stepLength * stepLength * dotArrays(direction, direction, vectors) < tolerance * tolerance) {
      // A step this short needs no check.
      memory.copy(latent, trial, vectors * 16);
      break;
    }
    const trialValue = objective(elastic, problem, trial, trialSlope);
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
    }
    memory.copy(latent, trial, vectors * 16);
    memory.copy(slope, trialSlope, vectors * 16);
    value = trialValue;
    stepLength = 1;
    findDirection(elastic, pairs);
  }
  return evaluations;
}
