// The playground's assets, scored on scenarios that their bakes did not see.
import { statSync } from "node:fs";
import { median } from "../../dist/plugin/builder/math/median.js";
import { evaluate } from "../../dist/tools/index.js";
import { count } from "../../test/bench/measure.js";
import { table } from "../figures.js";
import { loadModel, modelPath } from "./experiments.js";

export const TOYS = ["jelly", "antenna", "ball", "bear", "ring", "clay-bear"];
const SEEDS = [8, 9];

export async function toys() {
  const rows = [];
  for (const name of TOYS) {
    const file = modelPath(`${name}.onnx`);
    const { info } = await loadModel(name);
    const errors = [];
    for (const seed of SEEDS)
      errors.push(...(await evaluate(file, { seed })).scenarios.map((run) => run.displacementErrorPercent));
    rows.push([
      `\`${name}\``,
      info.pins.length > 0 ? "Pinned" : "Free",
      info.latentSize,
      `${count(Math.round(statSync(file).size / 1000))} kB`,
      median(errors).toFixed(1),
    ]);
  }
  return [table(["Recipe", "Body", "r", "Asset", "Median error"], rows)];
}
