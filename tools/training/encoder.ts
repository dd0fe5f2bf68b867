import * as tf from "#tensorflow";
import type { Random } from "../../plugin/math/random.js";
import { type Matrix, xavierMatrix } from "./parameters.js";

const CONVOLUTIONS = 3;
/** Each convolution (kernel 6, stride 2) takes 2 n + 4 points to n: 124, 60, 28, 12. That leaves 36 numbers. */
export const ENCODER_POINTS = 124;
const FEATURES = 36;
const HIDDEN = 32;

/**
 * The paper's encoder: 1D convolutions along a list of points, then two dense layers. It reads displacements and
 * has no biases, so the rest shape is always q = 0.
 */
export class Encoder {
  readonly variables: Matrix[];

  constructor(latentSize: number, random: Random) {
    this.variables = [
      ...Array.from({ length: CONVOLUTIONS }, () => xavierMatrix(18, 3, random)),
      xavierMatrix(FEATURES, HIDDEN, random),
      xavierMatrix(HIDDEN, latentSize, random),
    ];
  }

  /** From [snapshot][point][axis] to [snapshot][r]. */
  encode(displacements: Float32Array): tf.Tensor2D {
    const snapshots = displacements.length / (3 * ENCODER_POINTS);
    let features: tf.Tensor = tf.tensor1d(displacements);
    for (const kernel of this.variables.slice(0, CONVOLUTIONS)) {
      // A window is three neighbouring pairs of points. Slices and a product stand in for conv1d, whose filter
      // gradient the WASM backend lacks.
      const pairs = tf.reshape(features, [snapshots, -1]);
      const length = (pairs.shape[1] ?? 0) - 12;
      const products = tf
        .split(kernel, 3)
        .map((taps, shift) =>
          tf.matMul(tf.reshape(tf.slice(pairs, [0, 6 * shift], [-1, length]), [-1, 6]), taps),
        );
      features = tf.elu(tf.addN(products));
    }
    const [hidden, output] = this.variables.slice(CONVOLUTIONS);
    return tf.matMul(tf.elu(tf.matMul(tf.reshape(features, [snapshots, FEATURES]), hidden)), output);
  }
}
