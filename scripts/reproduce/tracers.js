import { padPoints } from "../../dist/plugin/math/points.js";
import { preparedBodyOf } from "../../dist/plugin/builder/body/prepared-body.js";
import { measureRun } from "../../dist/tools/evaluation/compare.js";
import { scoreOf } from "../../dist/tools/evaluation/score.js";
import { FullOrderModel } from "../../dist/tools/mpm/full-order.js";

/** The baseline for super-resolution: the fine run's points, carried along by the coarse full-order model. */
export function tracerScore(asset, { points, trials }) {
  const { body } = preparedBodyOf(asset);
  const runs = trials.map((truth) => {
    const model = new FullOrderModel(body, truth.scenario);
    const tracers = padPoints(points);
    const displacements = new Float32Array(truth.snapshots.length);
    truth.times.forEach((time, snapshot) => {
      while (model.time < time - body.grid.timeStep / 2) {
        model.step();
        model.carry(tracers);
      }
      const moved = points.map((rest, i) => tracers[i + Math.floor(i / 3)] - rest);
      displacements.set(moved, snapshot * points.length);
    });
    model.dispose();
    return measureRun(asset, points, truth, displacements);
  });
  return scoreOf(asset, runs);
}
