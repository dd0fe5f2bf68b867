import * as tf from "#tensorflow";
import { beforeAll, expect, it } from "vitest";
import { createRandom, range } from "../../plugin/math/random.js";
import { dotArrays, multiply } from "../../plugin/builder/math/dense.js";
import { fitNonnegative } from "../../plugin/builder/reduction/nonnegative.js";
import { plainFieldLoss } from "../../tools/training/field-loss.js";
import { FusedFieldLoss } from "../../tools/training/fused-loss.js";
import { learningRateAt, Optimizer } from "../../tools/training/optimizer.js";
import { principalFields } from "../../tools/training/output-mixing.js";
import { createLayers } from "../../tools/training/parameters.js";
import { startTensorFlow } from "../../tools/training/tensorflow.js";

const random = createRandom(5);
const noise = (count) => Float32Array.from(range(count), () => 2 * random() - 1);

beforeAll(startTensorFlow);

it.each([
  { sizes: [7, 10, 9, 3], snapshots: 3, streams: 5 },
  { sizes: [7, 3], snapshots: 2, streams: 5 },
  { sizes: [3, 12, 24], snapshots: 1, streams: 4 },
  { sizes: [3, 12, 24], snapshots: 1, streams: 1 },
])("gives the plain loss and gradients from the fused kernels: %j", ({ sizes, snapshots, streams }) => {
  const [points, outputs] = [20, sizes.at(-1)];
  const layers = createLayers(sizes, random);
  const latent =
    streams === 5 ? tf.variable(tf.tensor2d(noise(2 * snapshots * 4), [2 * snapshots, 4])) : undefined;
  const batch = {
    snapshots,
    streams,
    coordinates: noise(3 * points),
    targets: noise(snapshots * points * streams * outputs),
    weights: noise(snapshots * streams * outputs).map(Math.abs),
  };
  const fused = new FusedFieldLoss(layers.map((layer) => layer.shape));
  const variables = latent ? [...layers, latent] : layers;
  const [fast, plain] = [fused.loss, plainFieldLoss].map((loss) => {
    const { value, grads } = tf.variableGrads(() => loss(layers, batch, latent), variables);
    return [value, ...variables.map(({ name }) => grads[name])].map((tensor) => tensor.dataSync());
  });
  fused.dispose();
  plain.forEach((values, i) => {
    const largest = Math.max(...values.map(Math.abs));
    expect(largest).toBeGreaterThan(0);
    expect(Math.max(...values.map((value, at) => Math.abs(value - fast[i][at])))).toBeLessThan(
      2e-4 * largest,
    );
  });
});

it.each(["adam", "soap"])("finds the bottom of a bowl with %s", (kind) => {
  const target = tf.tensor2d(noise(12), [3, 4]);
  const matrix = tf.variable(tf.zeros([3, 4]));
  const optimizer = new Optimizer([matrix], kind);
  const loss = () => tf.sum(tf.square(tf.sub(matrix, target)));
  const losses = range(300).map((step) =>
    optimizer.step(loss, learningRateAt(step, { steps: 300, learningRate: 0.05 })),
  );
  optimizer.dispose();
  expect(losses.at(-1)).toBeLessThan(1e-3 * losses[0]);
});

it("recovers a sparse positive mixture of columns", () => {
  const columns = range(40).map(() => noise(200));
  const target = columns[3].map((value, i) => 2 * value + 0.5 * columns[17][i] + columns[31][i]);
  const { chosen, weights } = fitNonnegative(columns, target, 3);
  expect(chosen).toEqual([3, 31, 17]);
  [2, 1, 0.5].forEach((weight, i) => expect(weights[i]).toBeCloseTo(weight, 4));
});

it("leaves a residual at right angles to the columns it keeps, after dropping some on the way", () => {
  // Columns with much in common make early choices turn negative.
  const factors = noise(12 * 60);
  const columns = range(150).map(() =>
    multiply(noise(12).map(Math.abs), factors, 12).map((value) => value + 0.05 * random()),
  );
  const target = columns.slice(0, 4).reduce((sum, column) => sum.map((value, i) => value + column[i]));
  const { chosen, weights } = fitNonnegative(columns, target, 25);
  const residual = target.map((value, i) =>
    chosen.reduce((left, index, j) => left - weights[j] * columns[index][i], value),
  );
  expect(Math.min(...weights)).toBeGreaterThan(0);
  expect(Math.hypot(...residual)).toBeLessThan(0.05 * Math.hypot(...target));
  for (const index of chosen)
    expect(Math.abs(dotArrays(columns[index], residual))).toBeLessThan(1e-4 * dotArrays(target, target));
});

it("gives back fields of low rank, with their derivatives, from as many mixtures", () => {
  const [rows, rank, count] = [4 * 50, 8, 24];
  const values = multiply(noise(rows * rank), noise(rank * count), rank);
  const { mixed, unmix } = principalFields(
    { count, values, importance: range(count).map((i) => 1 / (1 + i)) },
    rank,
  );
  // A layer with an input for each row holds the fields as its weights.
  const layer = unmix({
    inputs: rows,
    outputs: rank,
    weights: mixed.values,
    biases: mixed.values.slice(0, rank),
  });
  expect([mixed.count, layer.outputs]).toEqual([rank, count]);
  expect(Math.max(...values.map((value, i) => Math.abs(value - layer.weights[i])))).toBeLessThan(1e-4);
  expect(layer.biases).toEqual(layer.weights.slice(0, count));
});
