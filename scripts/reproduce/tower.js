import { cpus } from "node:os";
import { defaultScheme } from "../../dist/plugin/protocol/scheme.js";
import { modelOf } from "../../dist/plugin/cubature/model.js";
import { gridKernels } from "../../dist/plugin/grid/kernels.js";
import { SharedAsset } from "../../dist/plugin/solver/shared.js";
import { preparedBodyOf } from "../../dist/plugin/builder/body/prepared-body.js";
import { runCubature } from "../../dist/tools/evaluation/cubature-run.js";
import { runGrid } from "../../dist/tools/evaluation/grid-run.js";
import { compareAll, recordTruth, scoreOf } from "../../dist/tools/evaluation/score.js";
import { FullOrderModel } from "../../dist/tools/mpm/full-order.js";
import { scenariosFor } from "../../dist/tools/scenarios/families.js";
import { count, cpuTimeOf, figure } from "../../test/bench/measure.js";
import { table } from "../figures.js";
import { loadModel } from "./experiments.js";
import { decoderOf, errors } from "./tables.js";

/** Each reduced model's asset and solver, and the speed-up that it aims for. */
const MODELS = [
  ["tower", "grid", 30],
  ["tower-factored", "grid", 30],
  ["tower-factored", "cubature", 1000],
];
const SAMPLES = 50;

/** CPU time, in µs, of one whole scenario on this thread. */
async function timeFullOrder(body, scenario) {
  const model = new FullOrderModel(body, scenario);
  const time = await cpuTimeOf(() => {
    while (model.time < scenario.snapshotTimes.at(-1) - body.grid.timeStep / 2) model.step();
  });
  model.dispose();
  return time;
}

/** The same, after a run to warm up. */
async function timeReduced(asset, solver, scheme, scenario) {
  const shared = new SharedAsset(asset);
  const run = () =>
    solver === "grid"
      ? runGrid(asset, shared.decoderIn(gridKernels()), scheme, scenario, scenario.snapshotTimes)
      : runCubature(modelOf(shared), scenario, scenario.snapshotTimes);
  await run();
  const time = await cpuTimeOf(run);
  shared.dispose();
  return time;
}

export async function tower({ pool }) {
  // The two recipes differ only in their decoders, so they share their full-order runs.
  const specimen = preparedBodyOf(await loadModel("tower"));
  const { test } = scenariosFor(specimen, 1);
  const truth = await recordTruth(pool, specimen.body, test);
  const full = await timeFullOrder(specimen.body, test[0]);
  const rows = [["Full order", "", "", figure(full / 1000), "", ""]];
  for (const [name, solver, target] of MODELS) {
    const asset = await loadModel(name);
    const scheme = { ...defaultScheme(asset.info.latentSize), samples: SAMPLES };
    const time = await timeReduced(asset, solver, scheme, test[0]);
    rows.push([
      `\`${solver}\``,
      decoderOf(asset),
      errors(scoreOf(asset, await compareAll(pool, asset, solver, scheme, truth))),
      figure(time / 1000),
      figure(full / time),
      `${count(target)}${full / time >= target ? "" : " **miss**"}`,
    ]);
  }
  return [
    table(["Solver", "Decoder", "Error", "CPU ms a run", "Speed-up", "Target"], rows),
    `${count(specimen.body.positions.length / 3)} particles; one thread of ${cpus()[0]?.model.trim()}.`,
  ];
}
