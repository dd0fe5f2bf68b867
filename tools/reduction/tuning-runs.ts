import type { Cubature } from "../../plugin/asset/types.js";
import type { CubatureModel } from "../../plugin/cubature/model.js";
import { runtimeKernels } from "../../plugin/wasm/kernels.js";
import { runCubature } from "../evaluation/cubature-run.js";
import type { Truth } from "../evaluation/score.js";
import { dotArrays, fitRows, multiply } from "../../plugin/builder/math/dense.js";

export interface Constants extends Pick<Cubature, "masses" | "viscosities"> {
  /** A factor on the modulus. */
  stiffness: number;
}

export interface Misfit {
  /** The typical run's, as a share of its displacement. */
  error: number;
  /** The full-order q less the solver's, [run and time][mode], scaled so that their squares sum to about error². */
  gaps: Float32Array;
}

/** The geometric mean, which a run that no constants can save does not spoil. */
const typical = (errors: number[]): number =>
  Math.exp(errors.reduce((sum, error) => sum + Math.log(error + 1e-6), 0) / errors.length);

/** Full-order runs in a model's own coordinates, to play that model against. */
export class TuningRuns {
  /** The share of the displacement that the modes cannot show at all. */
  readonly leftover: number;
  private readonly fits: (ReturnType<typeof fitRows> & { total: number })[];

  constructor(
    private readonly model: CubatureModel,
    private readonly truth: Truth,
    private readonly substeps: number,
  ) {
    const modes = model.modes.at(truth.points);
    this.fits = truth.trials.map(({ snapshots }) => ({
      ...fitRows(snapshots, modes, model.modes.size),
      total: dotArrays(snapshots, snapshots),
    }));
    this.leftover = typical(
      this.fits.map(({ explained, total }) => Math.sqrt(Math.max(0, 1 - explained / total))),
    );
  }

  async play({ stiffness, masses, viscosities }: Constants): Promise<Misfit> {
    const { model, fits, truth, substeps } = this;
    const { size } = model.modes;
    runtimeKernels().write(model.masses, masses);
    runtimeKernels().write(model.viscosities, viscosities);
    const errors: number[] = [];
    const all = new Float32Array(fits.reduce((sum, { coordinates }) => sum + coordinates.length, 0));
    let end = 0;
    for (const [i, { scenario, times }] of truth.trials.entries()) {
      const path = await runCubature(model, scenario, times, { stiffness, substeps });
      const { coordinates, products, explained, total } = fits[i];
      const gaps = coordinates.map((value, at) => value - path[Math.floor(at / size)][at % size]);
      const square = dotArrays(gaps, multiply(gaps, products, size)) + Math.max(0, total - explained);
      errors.push(Math.sqrt(square / total));
      const factor = Math.sqrt(truth.points.length / (3 * total * fits.length));
      for (const gap of gaps) all[end++] = factor * gap;
    }
    return { error: typical(errors), gaps: all };
  }
}
