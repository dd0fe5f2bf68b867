/**
 * A network's outputs are mixtures of its last hidden layer, so it cannot show more independent fields than that
 * layer is wide. Training on that many principal components of the wanted fields loses nothing, and its cost does
 * not grow with r.
 */
import type { Layer } from "../../plugin/asset/types.js";
import { range } from "../../plugin/math/random.js";
import { multiply, transpose } from "../../plugin/builder/math/dense.js";
import { symmetricEigen } from "../../plugin/builder/math/eigen.js";

/** Fields and their three derivatives at some points. */
export interface Fields {
  count: number;
  /** [point][stream][field] */
  values: Float32Array;
  /** The weight of each field's squared error. */
  importance: number[];
}

/**
 * The `count` mixtures of the fields that matter most, and the way from a layer that gives them to one that
 * gives all.
 */
export function principalFields(
  fields: Fields,
  count: number,
): { mixed: Fields; unmix(layer: Layer): Layer } {
  if (count >= fields.count) return { mixed: fields, unmix: (layer) => layer };
  const all = fields.count;
  const points = fields.values.length / (4 * all);
  const scales = fields.importance.map(Math.sqrt);
  const scaled = new Float32Array(points * all).map(
    (_, i) => fields.values[4 * all * Math.floor(i / all) + (i % all)] * scales[i % all],
  );
  const { values, vectors } = symmetricEigen(multiply(scaled, scaled, points, true), all);
  // Every mixture gets the mean square of a mode's component, a third.
  const sizes = range(count).map((j) => Math.sqrt((3 * Math.max(values[j], 1e-8 * values[0])) / points));
  const matrixOf = (factor: (field: number, j: number) => number): Float32Array =>
    new Float32Array(all * count).map((_, i) => {
      const [field, j] = [Math.floor(i / count), i % count];
      return vectors[field * all + j] * factor(field, j);
    });
  const mixing = matrixOf((field, j) => scales[field] / sizes[j]);
  const unmixing = transpose(
    matrixOf((field, j) => sizes[j] / scales[field]),
    all,
  );
  return {
    mixed: {
      count,
      values: multiply(fields.values, mixing, all),
      importance: sizes.map((size) => size * size),
    },
    unmix: ({ inputs, weights, biases }) => ({
      inputs,
      outputs: all,
      weights: multiply(weights, unmixing, count),
      biases: multiply(biases, unmixing, count),
    }),
  };
}
