// Modes from snapshots of the full-order model's particles.
import type { AssetInfo } from "../../plugin/asset/types.js";
import {
  dotArrays,
  fitRows,
  multiply,
  orthonormalizeRows,
  transpose,
} from "../../plugin/builder/math/dense.js";
import { symmetricEigen } from "../../plugin/builder/math/eigen.js";
import { diagonalize, orthonormalize } from "../../plugin/builder/math/products.js";
import {
  type Basis,
  MODE_FLOATS,
  type Samples,
  snapshotWeight,
  STRAIN_LENGTH,
  tooFewShapes,
} from "../../plugin/builder/reduction/basis.js";
import { restStiffness } from "../../plugin/builder/reduction/rest-stiffness.js";
import { type Random, range } from "../../plugin/math/random.js";
import { spreadPoints } from "../../plugin/math/strata.js";
import { sizeOf } from "../../plugin/math/vec3.js";
import { RECORD } from "../mpm/recording.js";

/** How many points the snapshots are compared at. */
const COMPARED_POINTS = 1500;
/** The `grid` solver tabulates displacements, so modes for strains that are finer than its table would be wasted. */
const GRID_STRAIN_LENGTH = 0.01;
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
    const weight = importance[snapshot] * snapshotWeight(dotArrays(row, row));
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
  const sorted = multiply(vectors, mixtures, tracked, true);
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
  { material, grid, bounds, solver }: Pick<AssetInfo, "material" | "grid" | "bounds" | "solver">,
  snapshots: Float32Array[],
  size: number,
  random: Random,
  importance = snapshots.map(() => 1),
): Basis {
  if (snapshots.length < size) throw tooFewShapes(size);
  const compared = spreadPoints(samples.points, range(samples.points.length / 3), COMPARED_POINTS);
  const mixtures = principalMixtures(
    compared,
    snapshots,
    importance,
    size,
    (solver === "grid" ? GRID_STRAIN_LENGTH : STRAIN_LENGTH) * sizeOf(bounds),
    random,
  );
  const mixed = mixSnapshots(snapshots, mixtures, size);
  const unit = orthonormalize(mixed, size, (values, count) => massMatrix(values, count, grid.cellSize));
  if (unit.length < mixed.length) throw tooFewShapes(size);
  const count = samples.points.length / 3;
  const weights = range(count).map((point) => (samples.stiffness?.[point] ?? 1) / count);
  const { values, eigenvalues } = diagonalize(unit, restStiffness(unit, weights, material));
  return { size, values, eigenvalues, coordinates: project(compared, snapshots, values, size) };
}
