import * as tf from "#tensorflow";
import { createRandom } from "../../../dist/plugin/math/random.js";
import { bake } from "../../../dist/tools/index.js";
import { FullOrderModel } from "../../../dist/tools/mpm/full-order.js";
import { plainFieldLoss } from "../../../dist/tools/training/field-loss.js";
import { createFieldLoss } from "../../../dist/tools/training/fused-loss.js";
import { Optimizer } from "../../../dist/tools/training/optimizer.js";
import { createLayers, xavierMatrix } from "../../../dist/tools/training/parameters.js";
import { startTensorFlow } from "../../../dist/tools/training/tensorflow.js";
import { assetPath, pokeNumber } from "../cube.js";
import { cubeAsset, loadAsset } from "../engines/reduced.js";
import { count, cpuTimeOf, figure, medianTimes, table } from "../measure.js";
import { fullOrderCube, pushOf } from "../truth.js";

async function fullOrderRow(cells) {
  const model = new FullOrderModel(fullOrderCube(cells), {
    snapshotTimes: [],
    events: [pushOf(pokeNumber(0))],
  });
  const steps = Math.ceil(1e6 / model.count);
  const play = () => {
    for (let step = 0; step < steps; step++) model.step();
  };
  const [{ time }] = await medianTimes([async () => ({ time: await cpuTimeOf(play) })], 3);
  model.dispose();
  return [count(model.count), figure((1000 * time) / (steps * model.count)), figure(time / steps / 1000)];
}

/** Optimiser steps on a random batch, for the network that the asset was trained as. */
async function trainingRow({ info, layers: shapes }, { snapshots, points, streams }) {
  const random = createRandom(1);
  const top = shapes.at(-1);
  const widths = [...shapes.map(({ inputs }) => inputs), Math.min(top.inputs, top.outputs)];
  const values = (length) => Float32Array.from({ length }, random);
  const batch = {
    snapshots,
    streams,
    coordinates: values(3 * points),
    targets: values(snapshots * points * streams * widths.at(-1)),
    weights: values(snapshots * streams * widths.at(-1)),
  };
  const layers = createLayers(widths, random);
  const latent = info.decoder === "mlp" ? xavierMatrix(2 * snapshots, info.latentSize, random) : undefined;
  const fused = createFieldLoss(layers);
  const trials = [
    [fused.loss, 20],
    [plainFieldLoss, 3],
  ].map(([loss, steps]) => {
    // prettier-ignore
    const optimizer = new Optimizer(layers, "adam");
    const train = () => {
      for (let step = 0; step < steps; step++) optimizer.step(() => loss(layers, batch, latent), 1e-4);
    };
    return async () => ({ rate: (1e6 * steps * snapshots * points) / (await cpuTimeOf(train)) });
  });
  const rates = await medianTimes(trials, 3);
  fused.dispose();
  return [`\`${info.decoder}\`, ${widths.join(" × ")}`, ...rates.map(({ rate }) => figure(rate))];
}

async function bakeRow() {
  const started = performance.now();
  const time = await cpuTimeOf(() => bake(assetPath("pinned-draft.json")));
  return [
    "The pinned cube, `--quality draft`",
    figure((performance.now() - started) / 1000),
    figure(time / 1e6),
  ];
}

export async function run() {
  const baked = await bakeRow();
  const trainer = await startTensorFlow();
  const isFused = tf.getBackend() === "wasm";
  return [
    table(
      ["Full-order particles", "ns a particle and step", "ms a step"],
      [await fullOrderRow(8), await fullOrderRow(25), await fullOrderRow(72)],
    ),
    table(
      [
        `Training on \`${trainer}\``,
        `Points a second${isFused ? ", fused kernels" : ""}`,
        "With TensorFlow.js operations only",
      ],
      [
        await trainingRow(loadAsset("models/cylinder.onnx"), { snapshots: 24, points: 64, streams: 5 }),
        await trainingRow(cubeAsset("pinned"), { snapshots: 1, points: 192, streams: 4 }),
      ],
    ),
    table(["Bake", "Seconds", "CPU seconds"], [baked]),
  ];
}
