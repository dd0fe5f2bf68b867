import { specificModuli } from "../../plugin/asset/material.js";
import type { Cubature, Material } from "../../plugin/asset/types.js";
import { selectPoints } from "../../plugin/math/points.js";
import { type Random, range, shuffle } from "../../plugin/math/random.js";
import { spreadPoints } from "../../plugin/math/strata.js";
import type { Vec3 } from "../../plugin/math/vec3.js";
import { Arena } from "../../plugin/wasm/memory.js";
import { offlineKernels } from "../kernels.js";
import { dotArrays, multiply, transpose } from "../math/dense.js";
import { RECORD } from "../mpm/recording.js";
import { type Basis, MODE_FLOATS, type Samples } from "./basis.js";
import { selectColumns } from "./nonnegative.js";

/** Candidates for each point that is wanted. */
const CHOICE = 12;
/** The length of a sketched force, for each point that is wanted. */
const SLOTS = 16;
const SNAPSHOT_STATES_PER_MODE = 2;
const LEAST_SNAPSHOT_STATES = 64;
/** Points whose forces are summed in one product. */
const BATCH = 128;

/** A point's ∂W[i, k] / ∂X[j], indexed [3 i + j][k]. */
function gradientsAt({ values, size }: Basis, point: number): Float32Array {
  const gradients = new Float32Array(9 * size);
  for (let entry = 0; entry < 9; entry++) {
    const from = (point * MODE_FLOATS + RECORD.gradient + 3 * (entry % 3) + Math.floor(entry / 3)) * size;
    gradients.set(values.subarray(from, from + size), entry * size);
  }
  return gradients;
}

const energyNorm = (latent: Float32Array, eigenvalues: Float32Array): number =>
  Math.sqrt(latent.reduce((sum, value, k) => sum + eigenvalues[k] * value * value, 0));

/** The sum of the forces of `points` on the modes, [state][mode]. `latents` is [mode][state]. */
function forcesOf(
  points: number[],
  weights: number[],
  material: Material,
  basis: Basis,
  latents: Float32Array,
): Float32Array {
  const { size } = basis;
  const { mu, lambda } = specificModuli(material);
  const rows = 9 * points.length;
  const gradients = new Float32Array(rows * size);
  points.forEach((point, i) => gradients.set(gradientsAt(basis, point), 9 * i * size));
  const strains = transpose(multiply(gradients, latents, size), rows);
  const kernels = offlineKernels();
  const arena = new Arena(kernels);
  const matrices = arena.copy(strains);
  kernels.call.gradientsToStresses(matrices, strains.length / 9, mu, lambda);
  const stresses = kernels.view(matrices, strains.length).slice();
  arena.dispose();
  for (let i = 0; i < gradients.length; i++) gradients[i] *= weights[Math.floor(i / (9 * size))];
  return multiply(stresses, gradients, rows);
}

/**
 * Factors that measure forces in the energy norm, relative to each state's own force. Its strain would not do: in
 * a part that has swung round, that is mostly rotation. Soft modes move most, so they count more.
 */
function forceScales(forces: Float32Array, { size, eigenvalues }: Basis): Float32Array {
  const factors = eigenvalues.map((value) => (eigenvalues[0] / value) ** 0.15 / Math.sqrt(value));
  const scales = new Float32Array(forces.length);
  for (let first = 0; first < forces.length; first += size) {
    const norm = Math.hypot(...eigenvalues.map((value, k) => forces[first + k] / Math.sqrt(value)));
    scales.set(
      factors.map((factor) => factor / norm),
      first,
    );
  }
  return scales;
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
  const latents = transpose(
    states.flatMap((state) => [...state]),
    states.length,
  );
  const target = new Float32Array(latents.length);
  for (let first = 0; first < all.length; first += BATCH) {
    const points = all.slice(first, first + BATCH);
    const weights = points.map((point) => (samples.stiffness?.[point] ?? 1) / all.length);
    forcesOf(points, weights, material, basis, latents).forEach((force, i) => (target[i] += force));
  }
  const scales = forceScales(target, basis);
  // Summing the forces into fewer slots with random signs keeps their products, and the selection is that much faster.
  const slots = Math.min(scales.length, SLOTS * limit);
  const places = shuffle(range(scales.length), random);
  const signs = places.map(() => (random() < 0.5 ? -1 : 1));
  const sketch = (forces: Float32Array): Float32Array => {
    const sums = new Float32Array(slots);
    for (let i = 0; i < forces.length; i++) sums[places[i] % slots] += signs[i] * scales[i] * forces[i];
    return sums;
  };
  const candidates = spreadPoints(samples.points, all, CHOICE * limit);
  const columns = candidates.map((point) => sketch(forcesOf([point], [1], material, basis, latents)));
  const { chosen, weights } = selectColumns(columns, sketch(target), limit);
  return { points: chosen.map((index) => candidates[index]), weights };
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
    gradients: Float32Array.from(points.flatMap((point) => [...gradientsAt(basis, point)])),
    eigenvalues,
    moments: momentsOf(samples, basis, center),
    masses: eigenvalues.map(() => 1),
    viscosities: eigenvalues.map(() => 0),
    reachLimit: Math.sqrt(Math.max(...seen.map((state) => dotArrays(state, state)))),
    strainLimit,
  };
}
