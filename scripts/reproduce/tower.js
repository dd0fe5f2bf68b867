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
import { errors } from "./tables.js";

const TARGETS = { grid: 20, cubature: 1000 };

/** CPU time, in µs, that each model takes for one whole scenario on this thread. */
async function timeModels(asset, body, scheme, scenario) {
  const times = scenario.snapshotTimes;
  const model = new FullOrderModel(body, scenario);
  const full = await cpuTimeOf(() => {
    while (model.time < times.at(-1) - body.grid.timeStep / 2) model.step();
  });
  model.dispose();
  const shared = new SharedAsset(asset);
  const afterWarmUp = async (run) => (await run(), cpuTimeOf(run));
  const grid = await afterWarmUp(() =>
    runGrid(asset, shared.decoderIn(gridKernels()), scheme, scenario, times),
  );
  const cubature = await afterWarmUp(() => runCubature(modelOf(shared), scenario, times));
  shared.dispose();
  return { full, grid, cubature };
}

export async function tower({ pool }) {
  const asset = await loadModel("tower");
  const specimen = preparedBodyOf(asset);
  const { test } = scenariosFor(specimen, 1);
  const scheme = { ...defaultScheme(asset.info.latentSize), samples: 50 };
  const times = await timeModels(asset, specimen.body, scheme, test[0]);
  const truth = await recordTruth(pool, specimen.body, test);
  const rows = [["Full order", "", figure(times.full / 1000), "", ""]];
  for (const [solver, target] of Object.entries(TARGETS)) {
    const score = scoreOf(asset, await compareAll(pool, asset, solver, scheme, truth));
    const ratio = times.full / times[solver];
    rows.push([
      `\`${solver}\``,
      errors(score),
      figure(times[solver] / 1000),
      figure(ratio),
      `${count(target)}${ratio >= target ? "" : " **miss**"}`,
    ]);
  }
  return [
    table(["Model", "Error", "CPU ms a run", "Speed-up", "Target"], rows),
    `${count(specimen.body.positions.length / 3)} particles, r = ${asset.info.latentSize}; one thread of ${cpus()[0]?.model.trim()}.`,
  ];
}
