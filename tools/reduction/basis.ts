import { specificModuli } from "../../plugin/asset/material.js";
import type { AssetInfo, Material } from "../../plugin/asset/types.js";
import { DeformableError } from "../../plugin/errors.js";
import { type Random, range } from "../../plugin/math/random.js";
import { spreadPoints } from "../../plugin/math/strata.js";
import { sizeOf } from "../../plugin/math/vec3.js";
import {
  dotArrays,
  fitRows,
  multiply,
  orthonormalizeRows,
  symmetricEigen,
  transpose,
} from "../math/dense.js";
import { RECORD } from "../mpm/recording.js";

/** The floats of a record that a mode has: the displacement and its three derivatives. */
export const MODE_FLOATS = RECORD.velocity;

/** Material points of equal volume. */
export interface Samples {
  points: Float32Array;
  stiffness?: Float32Array;
}

/** Modes that have unit mass, and are orthogonal in mass and in rest stiffness; the softest first. */
export interface Basis {
  size: number;
  /** [point][MODE_FLOATS][mode] */
  values: Float32Array;
  eigenvalues: Float32Array;
  /** The snapshots' coordinates, [snapshot][mode]. */
  coordinates: Float32Array;
}

/** How many points the snapshots are compared at. */
const COMPARED_POINTS = 1500;
/** Of the body's size: the displacement that a unit of strain counts as when the modes are chosen. */
const STRAIN_LENGTH = 0.03;
const SPARE_MODES = 16;
const POWER_ITERATIONS = 2;

/** Writes six strains whose squares sum to ε : ε. */
function writeStrain(
  from: Float32Array,
  gradient: number,
  factor: number,
  to: Float32Array,
  at: number,
): void {
  for (let i = 0; i < 3; i++) {
    const j = (i + 1) % 3;
    to[at + i] = factor * from[gradient + 4 * i];
    to[at + 3 + i] = factor * Math.SQRT1_2 * (from[gradient + 3 * i + j] + from[gradient + 3 * j + i]);
  }
}

/**
 * The mixtures of snapshots that are the leading principal components, by subspace iteration: [mode][snapshot].
 * Counting strain, over `strainLength`, beside displacement brings in the dents, and the small corrections that
 * keep a bending body from locking.
 */
function principalMixtures(
  compared: number[],
  snapshots: Float32Array[],
  importance: number[],
  size: number,
  strainLength: number,
  random: Random,
): Float32Array {
  const length = 9 * compared.length;
  const matrix = new Float32Array(snapshots.length * length);
  const weights = snapshots.map((records, snapshot) => {
    const row = matrix.subarray(snapshot * length, (snapshot + 1) * length);
    compared.forEach((point, i) => {
      for (let axis = 0; axis < 3; axis++) row[9 * i + axis] = records[point * MODE_FLOATS + axis];
      writeStrain(records, point * MODE_FLOATS + RECORD.gradient, strainLength, row, 9 * i + 3);
    });
    // Halfway between counting large and small motions alike, and by their size.
    const weight = importance[snapshot] * (dotArrays(row, row) + 1e-30) ** -0.25;
    for (let i = 0; i < length; i++) row[i] *= weight;
    return weight;
  });

  const tracked = Math.min(size + SPARE_MODES, snapshots.length);
  let mixtures: Float32Array = new Float32Array(tracked * snapshots.length).map(() => random() - 0.5);
  const mix = (): Float32Array => multiply(matrix, transpose(mixtures, tracked), snapshots.length, true);
  for (let iteration = 0; iteration < POWER_ITERATIONS; iteration++) {
    const shapes = transpose(mix(), length);
    orthonormalizeRows(shapes, tracked);
    mixtures = transpose(multiply(matrix, transpose(shapes, tracked), length), snapshots.length);
    orthonormalizeRows(mixtures, tracked);
  }
  const shapes = mix();
  const { vectors } = symmetricEigen(multiply(shapes, shapes, length, true), tracked);
  const sorted = multiply(Float32Array.from(vectors), mixtures, tracked, true);
  return sorted.slice(0, size * snapshots.length).map((value, i) => value * weights[i % snapshots.length]);
}

/** The mixed snapshots, [point][MODE_FLOATS][mode]. A few points at a time, to spare a copy of all snapshots. */
function mixSnapshots(snapshots: Float32Array[], mixtures: Float32Array, size: number): Float32Array {
  const length = snapshots[0].length;
  const weights = transpose(mixtures, size);
  const values = new Float32Array(length * size);
  for (let first = 0; first < length; first += 2048) {
    const width = Math.min(2048, length - first);
    const block = new Float32Array(snapshots.length * width);
    snapshots.forEach((records, i) => block.set(records.subarray(first, first + width), i * width));
    values.set(multiply(block, weights, snapshots.length, true), first * size);
  }
  return values;
}

/** The mean over the points of the rest stiffness per unit mass, between each two modes. */
function restStiffness(
  { points, stiffness }: Samples,
  material: Material,
  values: Float32Array,
  size: number,
): Float32Array {
  const { mu, lambda } = specificModuli(material);
  const count = points.length / 3;
  const [strains, stresses] = [0, 1].map(() => new Float32Array(6 * count * size));
  const [gradient, strain] = [new Float32Array(9), new Float32Array(6)];
  for (let point = 0; point < count; point++) {
    const weight = (stiffness?.[point] ?? 1) / count;
    for (let mode = 0; mode < size; mode++) {
      for (let i = 0; i < 9; i++)
        gradient[i] = values[(point * MODE_FLOATS + RECORD.gradient + i) * size + mode];
      writeStrain(gradient, 0, 1, strain, 0);
      const pressure = lambda * (strain[0] + strain[1] + strain[2]);
      for (let i = 0; i < 6; i++) {
        strains[(6 * point + i) * size + mode] = strain[i];
        stresses[(6 * point + i) * size + mode] = weight * (2 * mu * strain[i] + (i < 3 ? pressure : 0));
      }
    }
  }
  return multiply(strains, stresses, 6 * count, true);
}

/**
 * The mean over the points of the mass between each two modes. The grid's nodes lie around a particle, so the
 * full-order model also has the inertia of each particle's own stretching and turning.
 */
function massMatrix(values: Float32Array, size: number, cellSize: number): Float32Array {
  const count = values.length / (MODE_FLOATS * size);
  const weighted = values.slice();
  for (let point = 0; point < count; point++) {
    const end = (point + 1) * MODE_FLOATS * size;
    for (let i = end - 9 * size; i < end; i++) weighted[i] *= cellSize / 2;
  }
  return multiply(weighted, weighted, MODE_FLOATS * count, true).map((value) => value / count);
}

/** Each snapshot's least-squares coordinates, from the displacements of the `compared` points. */
function project(
  compared: number[],
  snapshots: Float32Array[],
  values: Float32Array,
  size: number,
): Float32Array {
  const length = 3 * compared.length;
  const entries = compared.flatMap((point) => range(3).map((axis) => point * MODE_FLOATS + axis));
  const modes = new Float32Array(length * size).map(
    (_, i) => values[entries[Math.floor(i / size)] * size + (i % size)],
  );
  const moved = new Float32Array(snapshots.length * length).map(
    (_, i) => snapshots[Math.floor(i / length)][entries[i % length]],
  );
  return fitRows(moved, modes, size).coordinates;
}

/** Finds `size` modes for snapshots that hold MODE_FLOATS of each sample, and count by their `importance`. */
export function findBasis(
  samples: Samples,
  { material, grid, bounds }: Pick<AssetInfo, "material" | "grid" | "bounds">,
  snapshots: Float32Array[],
  size: number,
  random: Random,
  importance = snapshots.map(() => 1),
): Basis {
  const tooFew = new DeformableError(
    "recipe-invalid",
    `The training scenarios show fewer than ${size} independent shapes. Lower latentSize, or train on more scenarios.`,
  );
  if (snapshots.length < size) throw tooFew;
  const compared = spreadPoints(samples.points, range(samples.points.length / 3), COMPARED_POINTS);
  const mixtures = principalMixtures(
    compared,
    snapshots,
    importance,
    size,
    STRAIN_LENGTH * sizeOf(bounds),
    random,
  );
  let values = mixSnapshots(snapshots, mixtures, size);

  // Twice, because the first round loses digits to the spread of the principal values.
  for (let round = 0; round < 2; round++) {
    const products = massMatrix(values, size, grid.cellSize);
    const norms = range(size).map((mode) => Math.sqrt(products[mode * (size + 1)]));
    const mass = symmetricEigen(
      products.map((value, i) => value / (norms[i % size] * norms[Math.floor(i / size)])),
      size,
    );
    if (!(mass.values[size - 1] > 1e-7)) throw tooFew;
    const whitening = Float32Array.from(
      mass.vectors,
      (value, i) => value / (Math.sqrt(mass.values[i % size]) * norms[Math.floor(i / size)]),
    );
    values = multiply(values, whitening, size);
  }
  const stiffness = symmetricEigen(
    restStiffness(samples, material, values, size).map((value) => -value),
    size,
  );
  values = multiply(values, Float32Array.from(stiffness.vectors), size);
  const eigenvalues = Float32Array.from(stiffness.values, (value) => -value);
  return { size, values, eigenvalues, coordinates: project(compared, snapshots, values, size) };
}
