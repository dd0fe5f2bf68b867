import type { AssetData, Cubature } from "../../plugin/asset/types.js";
import { CubatureModel } from "../../plugin/cubature/model.js";
import type { Modes } from "../../plugin/decoder/modes.js";
import { runCubature } from "../evaluation/cubature-run.js";
import type { Truth } from "../evaluation/score.js";
import { dotArrays, fitRows, multiply } from "../math/dense.js";

/** In periods of the slowest mode. */
const [LEAST_VISCOSITY, MOST_VISCOSITY] = [1e-4, 0.05];
/** The logarithm of the factor. */
const MOST_STIFFNESS_CHANGE = 0.25;

export interface Calibration {
  cubature: Cubature;
  /** As shares of the displacement: the typical run's error, and what of it the modes cannot show at all. */
  error: number;
  leftover: number;
}

/** The geometric mean, which a run that no constants can save does not spoil. */
const typical = (errors: number[]): number =>
  Math.exp(errors.reduce((sum, error) => sum + Math.log(error + 1e-6), 0) / errors.length);

/**
 * Fits two constants to long full-order runs: a viscosity for the energy that the grid transfers lose, and a factor
 * on the stiffness, since a body with few modes is stiffer than one with all of them. It disposes of `field`.
 */
export async function calibrateCubature(
  asset: AssetData & { cubature: Cubature },
  field: Modes,
  { points, trials }: Truth,
): Promise<Calibration> {
  const { cubature } = asset;
  const size = asset.info.latentSize;
  const model = new CubatureModel(asset, field);
  const modes = model.modes.at(points);
  const truths = trials.map(({ snapshots }) => ({
    ...fitRows(snapshots, modes, size),
    total: dotArrays(snapshots, snapshots),
  }));

  const errorWith = async (viscosity: number, stiffness: number): Promise<number> => {
    cubature.viscosity = viscosity;
    const errors: number[] = [];
    for (const [i, { scenario, times }] of trials.entries()) {
      const path = await runCubature(model, scenario, times, stiffness);
      const { coordinates, products, explained, total } = truths[i];
      const gaps = coordinates.map((value, at) => value - path[Math.floor(at / size)][at % size]);
      const square = dotArrays(gaps, multiply(gaps, products, size)) + Math.max(0, total - explained);
      errors.push(Math.sqrt(square / total));
    }
    return typical(errors);
  };
  const period = (2 * Math.PI) / Math.sqrt(cubature.eigenvalues[0]);
  let [viscosity, stiffness] = [2e-3 * period, 1];
  let least: number;
  try {
    least = await errorWith(viscosity, stiffness);
    const improves = async (newViscosity: number, newStiffness: number): Promise<boolean> => {
      if (newViscosity < LEAST_VISCOSITY * period || newViscosity > MOST_VISCOSITY * period) return false;
      if (Math.abs(Math.log(newStiffness)) > MOST_STIFFNESS_CHANGE) return false;
      const error = await errorWith(newViscosity, newStiffness);
      if (!(error < least)) return false;
      [least, viscosity, stiffness] = [error, newViscosity, newStiffness];
      return true;
    };
    for (const stride of [1, 0.5, 0.25]) {
      for (const sign of [1, -1]) while (await improves(viscosity * 2 ** (sign * stride), stiffness));
      for (const sign of [-1, 1]) while (await improves(viscosity, stiffness * 1.04 ** (sign * stride)));
    }
  } finally {
    model.dispose();
  }
  const scaled = (values: Float32Array): Float32Array => values.map((value) => value * stiffness);
  const leftover = typical(
    truths.map(({ explained, total }) => Math.sqrt(Math.max(0, 1 - explained / total))),
  );
  const [weights, eigenvalues] = [cubature.weights, cubature.eigenvalues].map(scaled);
  return { cubature: { ...cubature, viscosity, weights, eigenvalues }, error: least, leftover };
}
