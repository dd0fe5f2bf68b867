import type { AssetData, SolverKind } from "../../plugin/asset/types.js";
import { DeformableError } from "../../plugin/errors.js";
import { defaultScheme } from "../../plugin/protocol/scheme.js";
import { MAX_SUBSTEPS } from "../../plugin/protocol/contacts.js";
import type { GridScheme } from "../../plugin/protocol/frames.js";
import { preparedBodyOf } from "../../plugin/builder/body/prepared-body.js";
import { readAssetFile } from "../io/asset-file.js";
import { Pool } from "../pool/pool.js";
import type { Progress } from "../../plugin/builder/progress.js";
import { scenariosFor } from "../scenarios/families.js";
import { compareAll, recordTruth, type Score, scoreOf } from "./score.js";

export interface EvaluateOptions extends Partial<Pick<GridScheme, "samples" | "quadrature" | "projection">> {
  /** Draws the unseen scenarios, where they are random. Default: the bake's seed. */
  seed?: number;
  /** Default: the asset's own, or `grid` if one of that solver's options is given. */
  solver?: SolverKind;
  /** Of the `cubature` solver, as the world's `substeps`. Default 1. */
  substeps?: number;
  onProgress?: (progress: Progress) => void;
}

export interface Evaluation extends Score {
  solver: SolverKind;
  /** Of the `grid` solver. */
  scheme?: GridScheme;
}

function chooseSolver({ info, cubature }: AssetData, options: EvaluateOptions): SolverKind {
  const hasScheme = (options.samples ?? options.quadrature ?? options.projection) !== undefined;
  const solver = options.solver ?? (hasScheme ? "grid" : info.solver);
  const refuse = (message: string): never => {
    throw new DeformableError("invalid-argument", message);
  };
  if (solver === "cubature" && !cubature)
    refuse(`The cubature solver needs a factored asset, and this one's decoder is ${info.decoder}.`);
  if (solver === "cubature" && hasScheme)
    refuse("Samples, quadrature and projection are options of the grid solver, not of cubature.");
  const { substeps } = options;
  if (substeps !== undefined && !(Number.isInteger(substeps) && substeps >= 1 && substeps <= MAX_SUBSTEPS))
    refuse(`substeps must be a whole number from 1 to ${MAX_SUBSTEPS}, not ${substeps}.`);
  if (substeps !== undefined && solver === "grid")
    refuse("Substeps are an option of the cubature solver, not of grid.");
  const least = Math.ceil(info.latentSize / 3);
  if (
    typeof options.samples === "number" &&
    !(Number.isInteger(options.samples) && options.samples >= least)
  ) {
    refuse(
      `Fitting ${info.latentSize} latent coordinates needs a whole number of at least ${least} samples, not ${options.samples}.`,
    );
  }
  return solver;
}

/** Runs an asset freely from rest beside the full-order model, on scenarios that it was not trained on. */
export async function evaluate(assetPath: string, options: EvaluateOptions = {}): Promise<Evaluation> {
  const asset = await readAssetFile(assetPath);
  const solver = chooseSolver(asset, options);
  const defaults = defaultScheme(asset.info.latentSize);
  const {
    samples = defaults.samples,
    quadrature = defaults.quadrature,
    projection = defaults.projection,
  } = options;
  const scheme = { ...defaults, samples, quadrature, projection };
  const prepared = preparedBodyOf(asset);
  return Pool.lend(options.onProgress, async (pool) => {
    const { test } = scenariosFor(prepared, options.seed ?? asset.info.seed);
    const truth = await recordTruth(pool, prepared.body, test, "Running the full-order model");
    const score = scoreOf(asset, await compareAll(pool, asset, solver, scheme, truth, options.substeps));
    return { solver, scheme: solver === "grid" ? scheme : undefined, ...score };
  });
}
