// How the error depends on the method's parts. All but the first and the last bake small models of their own.
import { readAsset } from "../../dist/plugin/asset/read-asset.js";
import { range } from "../../dist/plugin/math/random.js";
import { bake } from "../../dist/tools/index.js";
import { multiply } from "../../dist/plugin/builder/math/dense.js";
import { symmetricEigen } from "../../dist/plugin/builder/math/eigen.js";
import { readRecipe } from "../../dist/tools/recipe/read-recipe.js";
import { table } from "../figures.js";
import {
  EXPERIMENTS,
  loadModel,
  modelPath,
  runScheme,
  SCHEMES,
  scoreScheme,
  truthFor,
} from "./experiments.js";
import { errors } from "./tables.js";

const STUDY_STEPS = 1200;
const POSITION_ERROR = { yLabel: "Position error (%)", logY: true, markers: true };
const FASTEST = { ...SCHEMES[3], samples: 50 };

/** A shipped recipe, changed and trained briefly. */
async function bakeVariant(model, { latentSize, ...training }) {
  const recipe = await readRecipe(modelPath(`${model}.json`));
  return bake(recipe, { latentSize, training: { ...recipe.training, steps: STUDY_STEPS, ...training } });
}

const overTime = ({ times, errors: sums, positions }) =>
  times.map((time, i) => [time, 100 * Math.sqrt(sums[i] / positions[i])]);

export async function samples({ pool, plot }) {
  const asset = await loadModel("cantilever");
  const truth = await truthFor(pool, asset, EXPERIMENTS.gravity);
  const counts = [5, 10, 20, 50, 150, 500];
  const series = await Promise.all(
    SCHEMES.map(async (scheme) => {
      const scores = await Promise.all(
        counts.map((count) => scoreScheme(pool, asset, truth, { ...scheme, samples: count })),
      );
      return { name: scheme.name, points: scores.map((score, i) => [counts[i], score.positionErrorPercent]) };
    }),
  );
  const withTen = Math.max(...series.map(({ points }) => points[1][1]));
  return [
    plot("error-by-samples", {
      title: "Gravity: error against sample count",
      xLabel: "Samples",
      logX: true,
      ...POSITION_ERROR,
      series,
    }),
    `With 10 samples the worst scheme's error is ${withTen.toFixed(2)}%. The paper's is under 1%${withTen < 1 ? "" : ": a **miss**"}.`,
  ];
}

export async function latentSize({ plot }) {
  const points = [];
  for (const size of [1, 2, 3, 4, 7])
    points.push([size, (await bakeVariant("cantilever", { latentSize: size })).score.positionErrorPercent]);
  return [
    plot("error-by-latent-size", {
      title: "Gravity: error against r",
      xLabel: "Latent coordinates",
      ...POSITION_ERROR,
      series: [{ points }],
    }),
  ];
}

export async function penalties({ pool, plot }) {
  const variants = {
    Neither: { gradientWeight: 0, velocityWeight: 0 },
    "Velocity only": { gradientWeight: 0 },
    "Deformation gradient only": { velocityWeight: 0 },
    Both: {},
  };
  const truth = await truthFor(pool, await loadModel("cantilever"), EXPERIMENTS.gravity);
  const [rows, series] = [[], []];
  for (const [name, weights] of Object.entries(variants)) {
    const { asset, score } = await bakeVariant("cantilever", weights);
    rows.push([name, errors(score)]);
    series.push({ name, points: overTime((await runScheme(pool, readAsset(asset), truth, FASTEST)).at(-1)) });
  }
  const title = "Gravity: the strongest unseen run, by penalties trained with";
  return [
    table(["Penalties", "Error"], rows),
    plot("error-by-penalty", {
      title,
      xLabel: "Time (s)",
      yLabel: POSITION_ERROR.yLabel,
      legend: "top-left",
      series,
    }),
  ];
}

const firstPoke = { scenarios: (specimen) => EXPERIMENTS.poke.scenarios(specimen).slice(0, 1) };

export async function affine({ pool, plot }) {
  const { asset, score } = await bakeVariant("cylinder", { hiddenLayers: [] });
  const assets = { "One affine layer": readAsset(asset), "Four hidden layers": await loadModel("cylinder") };
  const truth = await truthFor(pool, await loadModel("cylinder"), firstPoke);
  const series = await Promise.all(
    Object.entries(assets).map(async ([name, data]) => ({
      name,
      points: overTime((await runScheme(pool, data, truth, FASTEST))[0]),
    })),
  );
  return [
    plot("affine-baseline", {
      title: "Poke: an affine decoder",
      xLabel: "Time (s)",
      yLabel: POSITION_ERROR.yLabel,
      series,
    }),
    `Over all unseen pokes the affine decoder's error is ${errors(score)}.`,
  ];
}

export async function latentPath({ pool, plot }) {
  const asset = await loadModel("cylinder");
  const size = asset.info.latentSize;
  const everyEighth = (specimen) => EXPERIMENTS.poke.scenarios(specimen).filter((_, i) => i % 8 === 0);
  const runs = await runScheme(pool, asset, await truthFor(pool, asset, { scenarios: everyEighth }), FASTEST);
  const states = Float32Array.from(runs.flatMap(({ path }) => path.flatMap((latent) => [...latent])));
  const { vectors } = symmetricEigen(multiply(states, states, states.length / size, true), size);
  const components = (latent) =>
    range(2).map((axis) => latent.reduce((sum, value, k) => sum + value * vectors[k * size + axis], 0));
  const left = Math.max(
    ...runs.map(
      ({ path }) => Math.hypot(...path.at(-1)) / Math.max(...path.map((latent) => Math.hypot(...latent))),
    ),
  );
  return [
    plot("latent-path", {
      title: "Poke: the path of q in three unseen runs",
      xLabel: "First principal component",
      yLabel: "Second principal component",
      series: runs.map(({ path }) => ({ points: path.map(components) })),
    }),
    `Each path starts at the origin, and after 3 s is back within ${(100 * left).toFixed(1)}% of its furthest distance.`,
  ];
}
