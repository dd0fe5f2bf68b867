import * as tf from "#tensorflow";
import type { AssetInfo, Layer } from "../../plugin/asset/types.js";
import { createRandom, range } from "../../plugin/math/random.js";
import { spreadPoints } from "../../plugin/math/strata.js";
import { RECORD } from "../mpm/recording.js";
import { Encoder, ENCODER_POINTS } from "./encoder.js";
import { createFieldLoss } from "./fused-loss.js";
import { MlpBatches } from "./mlp-batches.js";
import { learningRateAt, Optimizer } from "./optimizer.js";
import { createLayers, exportLayers, inputScaling } from "./parameters.js";
import type { Training } from "./types.js";

/** Inputs span ± this. */
const INPUT_REACH = 2;

/** Trains the paper's decoder and encoder on full records of `points`, one array a snapshot. */
export async function trainMlp(
  points: Float32Array,
  snapshots: Float32Array[],
  timeStep: number,
  training: Training,
  onStep: (loss: number) => Promise<void>,
): Promise<{ layers: Layer[]; trained: AssetInfo["trained"] }> {
  const random = createRandom(training.seed);
  const scaling = inputScaling(points, INPUT_REACH);
  const spread = spreadPoints(points, range(points.length / 3), ENCODER_POINTS);
  const read = range(ENCODER_POINTS).map((i) => spread[i % spread.length]);
  const batches = new MlpBatches(points, snapshots, read, scaling, timeStep, training, random);
  const encoder = new Encoder(training.latentSize, random);
  const layers = createLayers([3 + training.latentSize, ...training.hiddenLayers, 3], random);
  const variables = [...layers, ...encoder.variables];
  const optimizer = new Optimizer(variables, training.optimizer);
  const field = createFieldLoss(layers);
  try {
    for (let step = 0; step < training.steps; step++) {
      const { batch, displacements } = batches.next();
      const loss = (): tf.Scalar => {
        const [now, next] = tf.split(encoder.encode(displacements), 2) as tf.Tensor2D[];
        const rate: tf.Tensor2D = tf.mul(tf.sub(next, now), batches.rateScale);
        return field.loss(layers, batch, tf.concat([now, rate]));
      };
      await onStep(optimizer.step(loss, learningRateAt(step, training)));
    }
    const [min, max] = tf.tidy(() => {
      const codes = encoder.encode(batches.allDisplacements());
      return [tf.min(codes, 0).arraySync() as number[], tf.max(codes, 0).arraySync() as number[]];
    });
    const speed = Math.sqrt(3 * Math.max(...batches.meanSquares(RECORD.velocity, 3)));
    return { layers: exportLayers(layers, scaling, batches.displacementScale), trained: { min, max, speed } };
  } finally {
    field.dispose();
    optimizer.dispose();
    tf.dispose(variables);
  }
}
