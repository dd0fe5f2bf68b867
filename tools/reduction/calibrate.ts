import type { AssetData, Cubature } from "../../plugin/asset/types.js";
import { CubatureModel } from "../../plugin/cubature/model.js";
import { runtimeKernels } from "../../plugin/wasm/kernels.js";
import { runCubature } from "../evaluation/cubature-run.js";
import type { Truth } from "../evaluation/score.js";
import { dotArrays, multiply } from "../math/dense.js";

/** In periods of the slowest mode. */
const VISCOSITIES = [0, 2.5e-4, 5e-4, 1e-3, 2e-3, 4e-3, 8e-3, 1.6e-2];
const STIFFNESS_FACTORS = [0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 1, 1.025, 1.05, 1.075, 1.1, 1.15, 1.2, 1.3];

/**
 * Fits two constants to long full-order runs: a viscosity for the energy that the grid transfers lose, and a factor
 * on the stiffness, since a body with few modes is stiffer than one with all of them.
 */
export async function calibrate(
  asset: AssetData & { cubature: Cubature },
  { points, trials }: Truth,
): Promise<Cubature> {
  const { cubature } = asset;
  const size = asset.info.latentSize;
  const model = new CubatureModel(asset);
  const modes = new Float32Array(points.length * size);
  model.modes.forEach(points, 1, (index, address) =>
    modes.set(runtimeKernels().view(address, 3 * size), 3 * size * index),
  );
  const truths = trials.map(({ snapshots }) =>
    multiply(snapshots, modes, points.length).map((value) => (3 * value) / points.length),
  );

  const errorWith = async (viscosity: number, stiffness: number): Promise<number> => {
    cubature.viscosity = viscosity;
    let sum = 0;
    for (const [i, { scenario, times }] of trials.entries()) {
      const path = await runCubature(model, scenario, times, stiffness);
      const errors = truths[i].map((value, at) => value - path[Math.floor(at / size)][at % size]);
      sum += Math.sqrt(dotArrays(errors, errors) / dotArrays(truths[i], truths[i]));
    }
    return sum;
  };
  const best = async (choices: number[], errorOf: (choice: number) => Promise<number>): Promise<number> => {
    const errors: number[] = [];
    for (const choice of choices) errors.push(await errorOf(choice));
    return choices[Math.max(0, errors.indexOf(Math.min(...errors)))];
  };

  const period = (2 * Math.PI) / Math.sqrt(cubature.eigenvalues[0]);
  let [viscosity, stiffness] = [1e-3 * period, 1];
  try {
    for (let round = 0; round < 2; round++) {
      stiffness = await best(STIFFNESS_FACTORS, (factor) => errorWith(viscosity, factor));
      viscosity = await best(
        VISCOSITIES.map((share) => share * period),
        (choice) => errorWith(choice, stiffness),
      );
    }
  } finally {
    model.dispose();
  }
  const scaled = (values: Float32Array): Float32Array => values.map((value) => value * stiffness);
  return {
    ...cubature,
    viscosity,
    weights: scaled(cubature.weights),
    eigenvalues: scaled(cubature.eigenvalues),
  };
}
