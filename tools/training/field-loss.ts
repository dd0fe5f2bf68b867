import * as tf from "#tensorflow";

/**
 * What a network should give at some points of some snapshots. A point has up to five streams: its value, its
 * derivatives along the three coordinates, and its derivative along the latent velocity.
 */
export interface FieldBatch {
  snapshots: number;
  streams: 1 | 4 | 5;
  /** The network's first three inputs, xyz-packed; a multiple of four points, the same in every snapshot. */
  coordinates: Float32Array;
  /** [snapshot][point][stream][output] */
  targets: Float32Array;
  /** Of the squared errors: [snapshot][stream][output] */
  weights: Float32Array;
}

/**
 * The weighted sum of squared errors. Each of `layers` is a matrix of weights with a last row of biases.
 * `latent` has the q of each snapshot and then the q̇ of each; with it the field is net(X, q) − net(X, 0).
 */
export type FieldLoss = (layers: tf.Tensor2D[], batch: FieldBatch, latent?: tf.Tensor2D) => tf.Scalar;

/** The streams of rows [point][stream][input] through the network. */
function forward(layers: tf.Tensor2D[], rows: tf.Tensor3D): tf.Tensor3D {
  const [points, streams] = rows.shape;
  const isValue = tf.reshape(
    tf.tensor1d(Array.from({ length: streams }, (_, stream) => Number(stream === 0))),
    [streams, 1],
  );
  return layers.reduce((input, layer, depth): tf.Tensor3D => {
    const [weights, biases] = tf.split(layer, [layer.shape[0] - 1, 1]);
    const products = tf.reshape(tf.matMul(tf.reshape(input, [points * streams, -1]), weights), [
      points,
      streams,
      -1,
    ]);
    const sums: tf.Tensor3D = tf.add(products, tf.mul(isValue, biases));
    if (depth === layers.length - 1) return sums;
    const value = tf.slice(sums, [0, 0, 0], [-1, 1, -1]);
    // ELU′ as ordinary operations, because TensorFlow.js cannot differentiate ELU twice.
    const slope = tf.add(tf.sub(tf.elu(value), tf.relu(value)), 1);
    return tf.add(tf.mul(isValue, tf.elu(value)), tf.mul(tf.sub(1, isValue), tf.mul(sums, slope)));
  }, rows);
}

/** The loss in ordinary operations, which a native backend runs well. */
export const plainFieldLoss: FieldLoss = (
  layers,
  { snapshots, streams, coordinates, targets, weights },
  latent,
) => {
  const points = coordinates.length / 3;
  const rows = new Float32Array(points * streams * 3);
  for (let point = 0; point < points; point++) {
    rows.set(coordinates.subarray(3 * point, 3 * point + 3), 3 * streams * point);
    for (let axis = 0; axis < 3 && streams > 1; axis++) rows[3 * (streams * point + 1 + axis) + axis] = 1;
  }
  let input = tf.tensor3d(rows, [points, streams, 3]);
  let field: tf.Tensor;
  if (latent) {
    const size = latent.shape[1];
    input = tf.pad(input, [[0, 0], [0, 0], [0, size]]); // prettier-ignore
    const [state, rate] = tf.split(tf.pad(latent, [[0, 0], [3, 0]]), 2); // prettier-ignore
    const zero = tf.zerosLike(state);
    const shift = tf.reshape(tf.stack([state, zero, zero, zero, rate], 1), [snapshots, 1, streams, -1]);
    const deformed = forward(layers, tf.reshape(tf.add(shift, input), [snapshots * points, streams, -1]));
    field = tf.sub(tf.reshape(deformed, [snapshots, points, streams, -1]), forward(layers, input));
  } else {
    field = tf.expandDims(forward(layers, input));
  }
  const errors = tf.sub(field, tf.tensor(targets, field.shape));
  return tf.sum(tf.mul(tf.square(errors), tf.tensor(weights, [snapshots, 1, streams, field.shape[3] ?? 1])));
};
