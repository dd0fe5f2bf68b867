import * as tf from "#tensorflow";
import type { Layer } from "../../plugin/asset/types.js";
import { createRandom, type Random, range } from "../../plugin/math/random.js";
import { vec3 } from "../../plugin/math/vec3.js";
import type { Basis } from "../../plugin/builder/reduction/basis.js";
import { extrapolate } from "./extrapolate.js";
import type { FieldBatch } from "./field-loss.js";
import { createFieldLoss } from "./fused-loss.js";
import { learningRateAt, Optimizer } from "./optimizer.js";
import { type Fields, principalFields } from "./output-mixing.js";
import { createLayers, exportLayers, type InputScaling, inputScaling } from "./parameters.js";
import type { Training } from "./types.js";

/** Inputs span ± this, which spreads the first layer's bends over the body from the start. */
const INPUT_REACH = 6;
/** Most steps fit values only, at a quarter of the cost a point; the last ones fit the gradient too. */
const VALUE_POINTS = 512;
const GRADIENT_POINTS = 192;
const GRADIENT_SHARE = 0.4;

/** The components of the modes. Soft modes move most, so they count most. */
function fieldsOf({ values, size, eigenvalues }: Basis): Fields {
  const importance = range(size).map((k) => Math.sqrt(eigenvalues[0] / eigenvalues[k]) + 0.02);
  const total = importance.reduce((sum, value) => sum + value);
  return { count: 3 * size, values, importance: range(3 * size).map((i) => importance[i % size] / total) };
}

/** The weights of the squared errors, [stream][field]. A field's gradient counts relative to its size. */
function errorWeights(
  { count, values, importance }: Fields,
  { gain }: InputScaling,
  gradientWeight: number,
): Float32Array {
  const [squares, slopes] = [new Float64Array(count), new Float64Array(count)];
  values.forEach(
    (value, i) => ((Math.floor(i / count) % 4 === 0 ? squares : slopes)[i % count] += value * value),
  );
  return new Float32Array(4 * count).map((_, i) => {
    const [stream, field] = [Math.floor(i / count), i % count];
    if (stream === 0) return importance[field];
    return (
      (importance[field] * gradientWeight * gain[stream - 1] ** 2 * squares[field]) / (slopes[field] || 1)
    );
  });
}

/**
 * Each point is moved by up to `jitter` and its value follows its gradient. That teaches the space between the
 * particles, and the thin layer outside them in which a mesh's vertices lie.
 */
function drawBatch(
  points: Float32Array,
  { values, count: outputs }: Fields,
  scaling: InputScaling,
  weights: Float32Array,
  streams: 1 | 4,
  jitter: number,
  random: Random,
): FieldBatch {
  const count = streams === 1 ? VALUE_POINTS : GRADIENT_POINTS;
  const coordinates = new Float32Array(3 * count);
  const targets = new Float32Array(count * streams * outputs);
  for (let i = 0; i < count; i++) {
    const point = Math.floor(((i + random()) * points.length) / (3 * count));
    const offset = vec3(() => jitter * (2 * random() - 1));
    offset.forEach(
      (shift, axis) =>
        (coordinates[3 * i + axis] =
          (points[3 * point + axis] + shift - scaling.center[axis]) * scaling.gain[axis]),
    );
    const [from, to] = [4 * point * outputs, i * streams * outputs];
    extrapolate(values, point, offset, targets.subarray(to, to + outputs));
    for (let stream = 1; stream < streams; stream++) {
      const factor = 1 / scaling.gain[stream - 1];
      for (let at = stream * outputs; at < (stream + 1) * outputs; at++)
        targets[to + at] = values[from + at] * factor;
    }
  }
  return {
    snapshots: 1,
    streams,
    coordinates,
    targets,
    weights: weights.slice(0, streams * outputs).map((weight) => weight / count),
  };
}

/** Fits the neural field W(X) to the modes at `points`, which lie about `spacing` apart. */
export async function trainFactored(
  points: Float32Array,
  spacing: number,
  basis: Basis,
  training: Training,
  onStep: (loss: number) => Promise<void>,
): Promise<Layer[]> {
  const random = createRandom(training.seed);
  const scaling = inputScaling(points, INPUT_REACH);
  const { mixed, unmix } = principalFields(fieldsOf(basis), training.hiddenLayers.at(-1) ?? Infinity);
  const weights = errorWeights(mixed, scaling, training.gradientWeight);
  const layers = createLayers([3, ...training.hiddenLayers, mixed.count], random);
  const optimizer = new Optimizer(layers, training.optimizer);
  const field = createFieldLoss(layers);
  try {
    for (let step = 0; step < training.steps; step++) {
      const streams = step < (1 - GRADIENT_SHARE) * training.steps ? 1 : 4;
      const batch = drawBatch(points, mixed, scaling, weights, streams, 0.6 * spacing, random);
      await onStep(optimizer.step(() => field.loss(layers, batch), learningRateAt(step, training)));
    }
    return exportLayers(layers, scaling, 1).map((layer, depth) =>
      depth === layers.length - 1 ? unmix(layer) : layer,
    );
  } finally {
    field.dispose();
    optimizer.dispose();
    tf.dispose(layers);
  }
}
