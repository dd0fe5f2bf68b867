// Fits the `cubature` solver's free constants to long full-order runs.
import type { AssetData, Cubature } from "../../plugin/asset/types.js";
import { CubatureModel } from "../../plugin/cubature/model.js";
import type { Modes } from "../../plugin/decoder/modes.js";
import { range } from "../../plugin/math/random.js";
import type { Truth } from "../evaluation/score.js";
import { type Constants, type Misfit, TuningRuns } from "./tuning-runs.js";

/** In periods of the slowest mode. */
const FIRST_VISCOSITY = 2e-3;
/** The logarithms of the factors. */
const MOST_VISCOSITY_CHANGE = 3.2;
const MOST_STIFFNESS_CHANGE = 0.25;
const MOST_MASS_CHANGE = 0.3;
/** Gauss-Newton steps for the modes' own constants. */
const ROUNDS = 5;
/**
 * The changes over which their slopes are taken, and those that a mode of which the runs show nothing is held within:
 * of the logarithm of its mass, and of its damping ratio.
 */
const PROBE = { mass: 0.02, dampingRatio: 0.005 };
const PRIOR = { mass: 0.1, dampingRatio: 0.05 };
/** The squared relative error that a change of that size must be worth. */
const PRIOR_WEIGHT = 2e-5;

export interface Calibration {
  cubature: Cubature;
  /** As shares of the displacement: the typical run's error, and what of it the modes cannot show at all. */
  error: number;
  leftover: number;
}

interface Fit {
  constants: Constants;
  misfit: Misfit;
}

/**
 * A factor on all viscosities, and one on the stiffness, since a body with few modes is too stiff. By pattern search.
 * Modes that come without viscosities start from the same one.
 */
async function fitShared(runs: TuningRuns, { eigenvalues, masses, viscosities }: Cubature): Promise<Fit> {
  const period = (2 * Math.PI) / Math.sqrt(eigenvalues[0]);
  const first = viscosities.some(Boolean) ? viscosities : masses.map(() => FIRST_VISCOSITY * period);
  const attempt = async (factor: number, stiffness: number): Promise<Fit> => {
    const constants = { stiffness, masses, viscosities: first.map((viscosity) => factor * viscosity) };
    return { constants, misfit: await runs.play(constants) };
  };
  let factor = 1;
  let best = await attempt(factor, 1);
  const improves = async (ofViscosity: number, ofStiffness: number): Promise<boolean> => {
    const stiffness = best.constants.stiffness * ofStiffness;
    if (Math.abs(Math.log(factor * ofViscosity)) > MOST_VISCOSITY_CHANGE) return false;
    if (Math.abs(Math.log(stiffness)) > MOST_STIFFNESS_CHANGE) return false;
    const trial = await attempt(factor * ofViscosity, stiffness);
    if (!(trial.misfit.error < best.misfit.error)) return false;
    best = trial;
    factor *= ofViscosity;
    return true;
  };
  for (const stride of [1, 0.5]) {
    for (const sign of [1, -1]) while (await improves(2 ** (sign * stride), 1));
    for (const sign of [-1, 1]) while (await improves(1, 1.04 ** (sign * stride)));
  }
  return best;
}

/**
 * Each mode's own mass and viscosity. The grid's transfers damp a thin limb far more than the trunk, which no one
 * viscosity can follow. The modes are nearly independent, so one run that changes them all gives each one's slope.
 */
async function fitEachMode(runs: TuningRuns, { eigenvalues }: Cubature, start: Fit): Promise<Fit> {
  const size = eigenvalues.length;
  const perRatio = eigenvalues.map((value) => 2 / Math.sqrt(value * start.constants.stiffness));
  const changed = (
    { stiffness, masses, viscosities }: Constants,
    change: (mode: number) => number[],
  ): Constants => ({
    stiffness,
    masses: masses.map((mass, k) =>
      Math.exp(Math.max(-MOST_MASS_CHANGE, Math.min(Math.log(mass) + change(k)[0], MOST_MASS_CHANGE))),
    ),
    viscosities: viscosities.map((viscosity, k) => Math.max(0, viscosity + change(k)[1] * perRatio[k])),
  });
  let best = start;
  for (let round = 0; round < ROUNDS; round++) {
    const { constants, misfit } = best;
    const heavier = await runs.play({
      ...constants,
      masses: constants.masses.map((mass) => mass * Math.exp(PROBE.mass)),
    });
    const slower = await runs.play(changed(constants, () => [0, PROBE.dampingRatio]));
    const steps = range(size).map((k) => {
      const [ofMass, ofDamping] = [PRIOR_WEIGHT / PRIOR.mass ** 2, PRIOR_WEIGHT / PRIOR.dampingRatio ** 2];
      let [mm, md, dd] = [ofMass, 0, ofDamping];
      let m = -ofMass * Math.log(constants.masses[k]);
      let d = (ofDamping * (start.constants.viscosities[k] - constants.viscosities[k])) / perRatio[k];
      for (let at = k; at < misfit.gaps.length; at += size) {
        const gap = misfit.gaps[at];
        const [byMass, byDamping] = [
          (gap - heavier.gaps[at]) / PROBE.mass,
          (gap - slower.gaps[at]) / PROBE.dampingRatio,
        ];
        mm += byMass * byMass;
        md += byMass * byDamping;
        dd += byDamping * byDamping;
        m += byMass * gap;
        d += byDamping * gap;
      }
      return [dd * m - md * d, mm * d - md * m].map((value) => value / (mm * dd - md * md));
    });
    for (const share of [1, 0.3]) {
      const next = changed(constants, (k) => steps[k].map((step) => share * step));
      const trial = { constants: next, misfit: await runs.play(next) };
      if (!(trial.misfit.error < misfit.error)) continue;
      best = trial;
      break;
    }
    if (!(best.misfit.error < 0.995 * misfit.error)) break;
  }
  return best;
}

/** It disposes of `field`. */
export async function calibrateCubature(
  asset: AssetData & { cubature: Cubature },
  field: Modes,
  truth: Truth,
  substeps: number,
): Promise<Calibration> {
  const { cubature } = asset;
  const model = new CubatureModel(asset, field);
  try {
    const runs = new TuningRuns(model, truth, substeps);
    const { constants, misfit } = await fitEachMode(runs, cubature, await fitShared(runs, cubature));
    const { stiffness, masses, viscosities } = constants;
    const [weights, eigenvalues] = [cubature.weights, cubature.eigenvalues].map((values) =>
      values.map((value) => value * stiffness),
    );
    return {
      cubature: { ...cubature, masses, viscosities, weights, eigenvalues },
      error: misfit.error,
      leftover: runs.leftover,
    };
  } finally {
    model.dispose();
  }
}
