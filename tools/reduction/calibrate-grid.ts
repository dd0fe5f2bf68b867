import type { AssetData, AssetInfo } from "../../plugin/asset/types.js";
import { defaultScheme } from "../../plugin/protocol/scheme.js";
import type { GridScheme } from "../../plugin/protocol/frames.js";
import { compareAll, scoreOf, type Truth } from "../evaluation/score.js";
import type { Pool } from "../pool/pool.js";

/** The factors tried are one, and one plus and minus this. */
const PROBE = 0.04;
const MOST_CHANGE = 0.1;

/**
 * Fits a factor on the stiffness for each of the `grid` solver's quadratures, by a parabola through three squared
 * errors. A decoder's own errors and the quadrature each shift the frequencies by a few percent, and over a dozen
 * swings that outweighs every other error.
 */
export async function calibrateGrid(
  pool: Pool,
  asset: AssetData,
  truth: Truth,
): Promise<AssetInfo["gridStiffness"]> {
  const fit = async (quadrature: GridScheme["quadrature"]): Promise<number> => {
    const scheme = { ...defaultScheme(asset.info.latentSize), quadrature };
    const [below, middle, above] = await Promise.all(
      [1 - PROBE, 1, 1 + PROBE].map(async (factor) => {
        const trial = {
          ...asset,
          info: { ...asset.info, gridStiffness: { lagrangian: factor, eulerian: factor } },
        };
        return (
          scoreOf(asset, await compareAll(pool, trial, "grid", scheme, truth)).displacementErrorPercent ** 2
        );
      }),
    );
    const curvature = below - 2 * middle + above;
    const change =
      curvature > 0 ? (PROBE * (below - above)) / (2 * curvature) : PROBE * Math.sign(below - above);
    return 1 + Math.min(Math.max(change, -MOST_CHANGE), MOST_CHANGE);
  };
  const [lagrangian, eulerian] = await Promise.all([fit("lagrangian"), fit("eulerian")]);
  return { lagrangian, eulerian };
}
