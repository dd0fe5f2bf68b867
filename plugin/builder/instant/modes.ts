import { specificModuli } from "../../asset/material.js";
import { range } from "../../math/random.js";
import { sizeOf } from "../../math/vec3.js";
import type { PreparedBody } from "../body/prepared-body.js";
import type { LinearModel } from "../linear/linear-model.js";
import type { LinearSnapshots } from "../linear/snapshots.js";
import { addScaled, multiply, selectColumns, transpose } from "../math/dense.js";
import { symmetricEigen } from "../math/eigen.js";
import { diagonalize } from "../math/products.js";
import { multiplySparse } from "../math/sparse.js";
import { latentSizesFor } from "../recipe/presets.js";
import { type Basis, importanceOf, snapshotWeight, STRAIN_LENGTH, tooFewShapes } from "../reduction/basis.js";

/** A body takes the fewest modes that leave out at most this share of its snapshots. */
const GOOD_LEFTOVER = 0.025;

/** The snapshots' leading principal components, and the rate at which the grid's transfers damp each. */
export function findModes(
  { recipe, bounds, body }: PreparedBody,
  model: LinearModel,
  { fields: snapshots, scenarios }: LinearSnapshots,
): { basis: Basis; dampings: Float32Array } {
  const { grid, matrices } = model;
  const count = scenarios.length;
  const perEnergy = (STRAIN_LENGTH * sizeOf(bounds)) ** 2 / (2 * specificModuli(body.material).mu);
  const measured = addScaled(
    multiplySparse(matrices.mass, snapshots),
    multiplySparse(matrices.stiffness, snapshots),
    perEnergy,
  );
  const products = multiply(snapshots, measured, grid.rows, true);
  const weights = scenarios.map(
    (scenario, i) =>
      importanceOf(scenario, body.pins.length === 0) * snapshotWeight(products[i * (count + 1)]),
  );
  const principal = symmetricEigen(
    products.map((value, i) => value * weights[i % count] * weights[Math.floor(i / count)]),
    count,
  );
  const beyond = (size: number): number =>
    principal.values.slice(size).reduce((sum, value) => sum + value, 0);
  const sizes = latentSizesFor(recipe);
  const size = sizes.find((each) => beyond(each) <= GOOD_LEFTOVER ** 2 * beyond(0)) ?? Math.max(...sizes);
  if (size > count) throw tooFewShapes(size);

  const mixtures = selectColumns(principal.vectors, count, range(size)).map(
    (value, i) => value * weights[Math.floor(i / size)],
  );
  const unit = model.orthonormalize(multiply(snapshots, mixtures, count));
  if (unit.length < size * grid.rows) throw tooFewShapes(size);
  const { values: fields, eigenvalues } = diagonalize(unit, model.products(matrices.stiffness, unit));
  const coordinates = transpose(model.project(fields, snapshots), size);
  return {
    basis: { size, eigenvalues, coordinates, values: grid.sample(fields) },
    dampings: model.squares(matrices.damping, fields).map((rate) => Math.max(rate, 0)),
  };
}
