import type { Cubature, Material } from "../../asset/types.js";
import { selectPoints } from "../../math/points.js";
import { type Random, range, shuffle } from "../../math/random.js";
import { spreadPoints } from "../../math/strata.js";
import type { Vec3 } from "../../math/vec3.js";
import { roundUp } from "../../wasm/memory.js";
import { factorize, invertFactor } from "../math/cholesky.js";
import { dotArrays, fromColumns, multiply } from "../math/dense.js";
import { type Basis, MODE_FLOATS, type Samples } from "./basis.js";
import { fitNonnegative } from "./nonnegative.js";
import { gradientsAt, PointForces } from "./point-forces.js";
import { restStiffness } from "./rest-stiffness.js";

/** Candidates for each point that is wanted. */
const CHOICE = 6;
/** The length of a sketched force, for each point that is wanted. */
const SLOTS = 8;
const SNAPSHOT_STATES_PER_MODE = 1;
const LEAST_SNAPSHOT_STATES = 64;

const energyNorm = (latent: Float32Array, eigenvalues: Float32Array): number =>
  Math.sqrt(latent.reduce((sum, value, k) => sum + eigenvalues[k] * value * value, 0));

/**
 * Factors that measure forces in the energy norm, relative to each state's own force. Its strain would not do: in
 * a part that has swung round, that is mostly rotation. Soft modes move most, so they count more.
 */
function forceScales(forces: Float32Array, { size, eigenvalues }: Basis): Float32Array {
  const states = forces.length / size;
  const factors = eigenvalues.map((value) => (eigenvalues[0] / value) ** 0.15 / Math.sqrt(value));
  const norms = range(states).map((state) =>
    Math.sqrt(eigenvalues.reduce((sum, value, k) => sum + forces[k * states + state] ** 2 / value, 0)),
  );
  return forces.map((_, i) => factors[Math.floor(i / states)] / norms[i % states]);
}

/** Points and weights that give nearly the same forces on the modes as all the samples do. */
function choosePoints(
  samples: Samples,
  material: Material,
  basis: Basis,
  states: Float32Array[],
  limit: number,
  random: Random,
): { points: number[]; weights: number[] } {
  const all = range(samples.points.length / 3);
  const forces = new PointForces(basis, material, fromColumns(states));
  const total = forces.total(all.map((point) => (samples.stiffness?.[point] ?? 1) / all.length));
  // Summing the forces into fewer slots with random signs keeps their products, and the selection is that much faster.
  // The slots are no multiple of the states, so that each mixes many of those.
  const slots = Math.min(total.length, roundUp(SLOTS * limit, 8) + 4);
  const factors = forceScales(total, basis).map((scale) => (random() < 0.5 ? -scale : scale));
  const target = new Float32Array(slots);
  total.forEach((force, i) => (target[i % slots] += factors[i] * force));
  const candidates = spreadPoints(samples.points, all, CHOICE * limit);
  const columns = forces.folded(candidates, factors, slots);
  forces.dispose();
  const { chosen, weights } = fitNonnegative(columns, target, limit);
  return { points: chosen.map((index) => candidates[index]), weights };
}

/**
 * The gradients at the cubature's points, mixed slightly so that the stiffness at rest is exact. A mode takes in only
 * stiffer ones, or a small error in a stiff mode's force would be a large motion of a soft one.
 */
function exactAtRest(basis: Basis, material: Material, points: number[], weights: number[]): Float32Array {
  const { size, eigenvalues } = basis;
  const length = MODE_FLOATS * size;
  const values = new Float32Array(points.length * length);
  points.forEach((point, i) =>
    values.set(basis.values.subarray(point * length, (point + 1) * length), i * length),
  );
  // Reversing a square matrix's numbers reverses the order of the modes.
  const unit = invertFactor(factorize(restStiffness(values, weights, material).reverse(), size)).reverse();
  const mixing = unit.map((value, i) => value * Math.sqrt(eigenvalues[i % size]));
  return multiply(gradientsAt(basis, points), mixing, size);
}

function momentsOf({ points }: Samples, { values, size }: Basis, center: Vec3): Float32Array {
  const count = points.length / 3;
  const moments = new Float64Array(12 * size);
  for (let point = 0; point < count; point++) {
    for (let row = 0; row < 12; row++) {
      const [axis, column] = [row >> 2, row & 3];
      const factor = (column < 3 ? points[3 * point + column] - center[column] : 1) / count;
      for (let k = 0; k < size; k++)
        moments[row * size + k] += factor * values[(point * MODE_FLOATS + axis) * size + k];
    }
  }
  return Float32Array.from(moments);
}

/** The tables of the `cubature` solver, with the exact gradients of the modes: a fitted network's would stiffen them. */
export function buildCubature(
  samples: Samples,
  material: Material,
  basis: Basis,
  center: Vec3,
  limit: number,
  random: Random,
): Cubature {
  const { size, eigenvalues, coordinates } = basis;
  const seen = range(coordinates.length / size).map((i) => coordinates.subarray(i * size, (i + 1) * size));
  const strainLimit = Math.max(...seen.map((state) => energyNorm(state, eigenvalues)));
  const lively = shuffle(
    seen.filter((state) => energyNorm(state, eigenvalues) > 0.02 * strainLimit),
    random,
  );
  // Each mode on its own, so that the rest stiffness comes out right; then snapshots, for large deformation.
  const states = [
    ...range(size).map((mode) =>
      new Float32Array(size).map((_, k) =>
        k === mode ? (0.02 * strainLimit) / Math.sqrt(eigenvalues[k]) : 0,
      ),
    ),
    ...range(Math.max(SNAPSHOT_STATES_PER_MODE * size, LEAST_SNAPSHOT_STATES)).map(
      (i) => lively[i % lively.length],
    ),
  ];
  const { points, weights } = choosePoints(samples, material, basis, states, limit, random);
  return {
    points: selectPoints(samples.points, points),
    weights: Float32Array.from(weights),
    gradients: exactAtRest(basis, material, points, weights),
    eigenvalues,
    moments: momentsOf(samples, basis, center),
    masses: eigenvalues.map(() => 1),
    viscosities: eigenvalues.map(() => 0),
    reachLimit: Math.sqrt(Math.max(...seen.map((state) => dotArrays(state, state)))),
    strainLimit,
  };
}
