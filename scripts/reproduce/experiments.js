// The paper's experiments: which asset plays which unseen scenarios, and the position errors that the paper reports.
import { fileURLToPath } from "node:url";
import { defaultScheme } from "../../dist/plugin/protocol/scheme.js";
import { createRandom, range } from "../../dist/plugin/math/random.js";
import { fillBody, preparedBodyOf } from "../../dist/plugin/builder/body/prepared-body.js";
import { recordTruth, compareAll, scoreOf } from "../../dist/tools/evaluation/score.js";
import { readAssetFile } from "../../dist/tools/io/asset-file.js";
import { scenariosFor } from "../../dist/tools/scenarios/families.js";
import { RECOVERY, rimPoke } from "../../dist/tools/scenarios/rim-poke.js";
import { stepTimes } from "../../dist/tools/scenarios/steps.js";

export const modelPath = (file) => fileURLToPath(new URL(`../../models/${file}`, import.meta.url));
export const loadModel = (name) => readAssetFile(modelPath(`${name}.onnx`));

export const SCHEMES = [
  { name: "Lagrangian, position-velocity", quadrature: "lagrangian", projection: "position-velocity" },
  { name: "Lagrangian, velocity", quadrature: "lagrangian", projection: "velocity" },
  { name: "Eulerian, position-velocity", quadrature: "eulerian", projection: "position-velocity" },
  { name: "Eulerian, velocity", quadrature: "eulerian", projection: "velocity" },
];
export const SAMPLES = [50, "all"];

const heldOut = (specimen) => scenariosFor(specimen, 1).test;

function tenPokes(specimen) {
  const random = createRandom(10);
  const events = range(10).map((i) =>
    rimPoke(specimen, specimen.recipe.scenarios, 2 * Math.PI * random(), i * RECOVERY),
  );
  const steps = Math.round((10 * RECOVERY) / specimen.body.grid.timeStep);
  return [{ events, snapshotTimes: stepTimes(specimen, steps, 8) }];
}

/** `paper` has a row for each of SCHEMES and a column for each of SAMPLES. For gravity the paper gives only a bound. */
// prettier-ignore
export const EXPERIMENTS = {
  gravity: { model: "cantilever", scenarios: heldOut, paper: SCHEMES.map(() => [1, 1]) },
  torsion: { model: "cuboid", scenarios: heldOut, paper: [[0.28, 0.22], [0.39, 0.29], [0.33, 0.24], [0.34, 0.27]] },
  "super-resolution": { model: "cuboid", scenarios: heldOut, resolution: 2, paper: [[0.53, 0.49], [0.63, 0.48], [0.5, 0.47], [0.51, 0.46]] },
  poke: { model: "cylinder", scenarios: heldOut, paper: [[1.47, 1.07], [1.47, 1.04], [1.67, 1.41], [1.55, 1.37]] },
  "ten-pokes": { model: "cylinder", scenarios: tenPokes, paper: [[1.72, 1.45], [1.82, 1.41], [1.88, 1.81], [1.96, 1.74]] },
};

/** The full-order runs of an experiment, on a grid `resolution` times finer than training's. */
export function truthFor(pool, asset, { scenarios, resolution = 1 }) {
  const specimen = preparedBodyOf(asset);
  const { grid } = specimen.body;
  const body = fillBody(specimen.volume, specimen.recipe, {
    ...specimen.body,
    grid: { ...grid, cellSize: grid.cellSize / resolution, timeStep: grid.timeStep / resolution },
  });
  return recordTruth(pool, body, scenarios(specimen));
}

/** Free runs of the `grid` solver beside `truth`. */
export function runScheme(pool, asset, truth, { quadrature, projection, samples, resolution = 1 }) {
  const scheme = { ...defaultScheme(asset.info.latentSize), quadrature, projection, samples, resolution };
  return compareAll(pool, asset, "grid", scheme, truth);
}

export const scoreScheme = async (pool, asset, truth, scheme) =>
  scoreOf(asset, await runScheme(pool, asset, truth, scheme));
