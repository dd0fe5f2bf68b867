import type { AssetData, AssetInfo } from "../../plugin/asset/types.js";
import { defaultScheme } from "../../plugin/protocol/scheme.js";
import type { GridScheme } from "../../plugin/protocol/frames.js";
import { compareAll, scoreOf, type Truth } from "../evaluation/score.js";
import type { Pool } from "../pool/pool.js";

/** Each round tries the best factor so far, and that plus and minus its probe. It may move by 2.5 probes. */
const PROBES = [0.04, 0.012];
const MOST_PROBES = 2.5;
/** Times the default's, so that the samples' noise is not fitted. */
const MORE_SAMPLES = 4;

/**
 * Fits a factor on the stiffness for each of the `grid` solver's quadratures, by parabolas through three squared
 * errors. A decoder's own errors and the quadrature each shift the frequencies by a few percent, and over a dozen
 * swings that outweighs every other error.
 */
export async function calibrateGrid(
  pool: Pool,
  asset: AssetData,
  truth: Truth,
): Promise<AssetInfo["gridStiffness"]> {
  const usual = defaultScheme(asset.info.latentSize);
  const fit = async (quadrature: GridScheme["quadrature"]): Promise<number> => {
    const scheme = { ...usual, samples: MORE_SAMPLES * Number(usual.samples), quadrature };
    const misfitAt = async (factor: number): Promise<number> => {
      const info = { ...asset.info, gridStiffness: { lagrangian: factor, eulerian: factor } };
      return (
        scoreOf(asset, await compareAll(pool, { ...asset, info }, "grid", scheme, truth))
          .displacementErrorPercent ** 2
      );
    };
    let best = 1;
    for (const probe of PROBES) {
      const [below, middle, above] = await Promise.all([best - probe, best, best + probe].map(misfitAt));
      const curvature = below - 2 * middle + above;
      const change = curvature > 0 ? (below - above) / (2 * curvature) : Math.sign(below - above);
      best += probe * Math.min(Math.max(change, -MOST_PROBES), MOST_PROBES);
    }
    return best;
  };
  const [lagrangian, eulerian] = await Promise.all([fit("lagrangian"), fit("eulerian")]);
  return { lagrangian, eulerian };
}
