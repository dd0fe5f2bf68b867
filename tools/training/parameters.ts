import * as tf from "#tensorflow";
import type { Layer } from "../../plugin/asset/types.js";
import type { Random } from "../../plugin/math/random.js";
import { boundsOf, vec3, type Vec3 } from "../../plugin/math/vec3.js";

export type Matrix = tf.Variable<tf.Rank.R2>;

/** Xavier's uniform initialisation, above `biasRows` rows of zeros. */
export function xavierMatrix(inputs: number, outputs: number, random: Random, biasRows = 0): Matrix {
  const limit = Math.sqrt(6 / (inputs + outputs));
  const values = Float32Array.from({ length: (inputs + biasRows) * outputs }, (_, i) =>
    i < inputs * outputs ? limit * (2 * random() - 1) : 0,
  );
  return tf.tidy(() => tf.variable(tf.tensor2d(values, [inputs + biasRows, outputs])));
}

/** The matrices of a network with these layer sizes, each with a last row of biases. */
export const createLayers = (sizes: number[], random: Random): Matrix[] =>
  sizes.slice(1).map((outputs, i) => xavierMatrix(sizes[i], outputs, random, 1));

/** Min-max normalisation: the network reads (X − center) · gain. */
export interface InputScaling {
  center: Vec3;
  gain: Vec3;
}

/** Takes the points to [−reach, reach] along each axis. */
export function inputScaling(points: Float32Array, reach: number): InputScaling {
  const { min, max } = boundsOf(points);
  return { center: vec3((i) => (min[i] + max[i]) / 2), gain: vec3((i) => (2 * reach) / (max[i] - min[i])) };
}

/** Layers that take material points and give physical units, with both scalings folded into the weights. */
export function exportLayers(
  matrices: Matrix[],
  { center, gain }: InputScaling,
  outputScale: number,
): Layer[] {
  const layers = matrices.map((matrix): Layer => {
    const inputs = matrix.shape[0] - 1;
    const outputs = matrix.shape[1];
    const values = matrix.dataSync() as Float32Array;
    return {
      inputs,
      outputs,
      weights: values.slice(0, inputs * outputs),
      biases: values.slice(inputs * outputs),
    };
  });
  const first = layers[0];
  for (let i = 0; i < 3 * first.outputs; i++) {
    const axis = Math.floor(i / first.outputs);
    first.weights[i] *= gain[axis];
    first.biases[i % first.outputs] -= first.weights[i] * center[axis];
  }
  const last = layers[layers.length - 1];
  for (const values of [last.weights, last.biases])
    values.forEach((value, i) => (values[i] = value * outputScale));
  return layers;
}
