import { basename, extname, resolve } from "node:path";
import { readAsset } from "../../plugin/asset/read-asset.js";
import type { AssetData } from "../../plugin/asset/types.js";
import { prepareBody } from "../../plugin/builder/body/prepare.js";
import { preparedBodyOf } from "../../plugin/builder/body/prepared-body.js";
import { buildInstant } from "../../plugin/builder/instant/instant.js";
import { writeAsset } from "../../plugin/builder/onnx/write-asset.js";
import type { Progress } from "../../plugin/builder/progress.js";
import { latentSizesFor, materialPreset } from "../../plugin/builder/recipe/presets.js";
import type { Recipe } from "../../plugin/builder/recipe/schema.js";
import { DeformableError } from "../../plugin/errors.js";
import { defaultScheme } from "../../plugin/protocol/scheme.js";
import type { Comparison } from "../evaluation/compare.js";
import { compareAll, recordTruth, type Score, scoreOf, type Truth } from "../evaluation/score.js";
import { checkWritable, writeFileAtomic } from "../io/files.js";
import { loadMesh } from "../mesh/load-mesh.js";
import { Pool } from "../pool/pool.js";
import { overrideRecipe } from "../recipe/override-recipe.js";
import { readRecipe } from "../recipe/read-recipe.js";
import { renderReport } from "../report/report.js";
import { scenariosFor } from "../scenarios/families.js";
import { adviceFor } from "./advice.js";

/** The keys of a recipe override those in the input. */
export interface BakeOptions extends Partial<Omit<Recipe, "mesh">> {
  /** Where to write the asset. Without it, nothing is written. */
  out?: string;
  /** Where to write a one-file HTML report. */
  report?: string;
  onProgress?: (progress: Progress) => void;
}

export interface BakeResult {
  /** The .onnx file. */
  asset: Uint8Array;
  /** On scenarios that the asset was not trained on. */
  score: Score;
  warnings: string[];
  /** The TensorFlow.js package that trained it. */
  trainedWith: string;
}

/** An instant bake trains nothing, and is scored only for a report. */
export type InstantBakeResult = Omit<BakeResult, "score" | "trainedWith"> & Partial<BakeResult>;

async function resolveRecipe(
  input: string | Recipe,
  overrides: Partial<Recipe>,
  label: string,
): Promise<Recipe> {
  const base = typeof input === "string" && /\.json$/i.test(input) ? await readRecipe(input) : input;
  const recipe = overrideRecipe(base, overrides, label);
  if (recipe.decoder === "mlp" && !recipe.pin?.length) {
    throw new DeformableError(
      "recipe-invalid",
      `${label}: the mlp decoder has no rigid motion, so it needs a pin. Add one, or use the factored decoder.`,
    );
  }
  if (recipe.decoder === "mlp" && recipe.solver === "cubature")
    throw new DeformableError(
      "recipe-invalid",
      `${label}: the cubature solver needs the factored decoder, not mlp.`,
    );
  if (materialPreset(recipe).yieldStrain && (recipe.decoder === "mlp" || recipe.solver === "grid"))
    throw new DeformableError(
      "recipe-invalid",
      `${label}: a material that yields needs the factored decoder and the cubature solver.`,
    );
  if (recipe.solver === "grid" && !recipe.pin?.length)
    throw new DeformableError(
      "recipe-invalid",
      `${label}: the grid solver has no rigid motion, so it needs a pin.`,
    );
  return recipe;
}

async function checkOutputs(outputs: (string | undefined)[], inputs: unknown[]): Promise<void> {
  const taken = inputs.filter((input) => typeof input === "string").map((input) => resolve(input));
  for (const path of outputs.filter((output) => output !== undefined)) {
    if (taken.includes(resolve(path)))
      throw new DeformableError(
        "output-failed",
        `Writing ${path} would overwrite a file that this bake reads or writes.`,
      );
    taken.push(resolve(path));
    await checkWritable(path);
  }
}

/** Names the input in an error about it. */
function naming<Result>(label: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof DeformableError
      ? new DeformableError(error.code, `${label}: ${error.message}`)
      : error;
  }
}

/** Scores an asset on unseen runs, and writes it with that score, and its report. */
async function finish(
  pool: Pool,
  recipe: Recipe,
  { asset: learned, truth, losses }: { asset: AssetData; truth: Truth; losses: number[] },
  { out, report }: BakeOptions,
): Promise<Omit<BakeResult, "trainedWith">> {
  // The score is that of the file, rounding and all.
  const stored = readAsset(writeAsset(learned), "The baked asset");
  const compare = (substeps: number): Promise<Comparison[]> =>
    compareAll(pool, stored, stored.info.solver, defaultScheme(stored.info.latentSize), truth, substeps);
  const comparisons = await compare(1);
  const score = scoreOf(stored, comparisons);
  const { positionErrorPercent, displacementErrorPercent } = score;
  const asset = writeAsset({
    ...learned,
    info: { ...learned.info, errors: { positionErrorPercent, displacementErrorPercent } },
  });
  const warnings = await adviceFor(
    stored.info,
    recipe,
    score.medianDisplacementErrorPercent,
    async (substeps) => scoreOf(stored, await compare(substeps)).medianDisplacementErrorPercent,
  );
  if (out) await writeFileAtomic(out, asset);
  if (report)
    await writeFileAtomic(
      report,
      Buffer.from(renderReport({ info: stored.info, score, warnings, losses, truth, comparisons })),
    );
  return { asset, score, warnings };
}

/** Bakes a mesh file, a recipe file or a recipe. The same input and seed give the same bytes. */
export async function bake(
  input: string | Recipe,
  options: BakeOptions & { quality: "instant" },
): Promise<InstantBakeResult>;
export async function bake(input: string | Recipe, options?: BakeOptions): Promise<BakeResult>;
export async function bake(input: string | Recipe, options: BakeOptions = {}): Promise<InstantBakeResult> {
  const { out, report, onProgress = (): void => undefined, ...overrides } = options;
  const label = typeof input === "string" ? input : "The recipe";
  const recipe = await resolveRecipe(input, overrides, label);
  naming(label, () => latentSizesFor(recipe));
  await checkOutputs([out, report], [input, recipe.mesh]);
  const source = [input, recipe.mesh].find((candidate) => typeof candidate === "string") ?? "body";
  const name = basename(source, extname(source));
  const mesh = await loadMesh(recipe);

  if (recipe.quality === "instant") {
    const asset = naming(label, () => buildInstant(recipe, mesh, name, onProgress));
    if (report) {
      return Pool.lend(onProgress, async (pool) => {
        const prepared = preparedBodyOf(asset);
        const { test } = scenariosFor(prepared, asset.info.seed);
        const truth = await recordTruth(pool, prepared.body, test, "Running the full-order model");
        return finish(pool, recipe, { asset, truth, losses: [] }, options);
      });
    }
    const file = writeAsset(asset);
    if (out) await writeFileAtomic(out, file);
    return { asset: file, warnings: [] };
  }

  onProgress({ stage: "Measuring the body", done: 0, total: 1 });
  const prepared = naming(label, () => prepareBody(recipe, mesh));
  onProgress({ stage: "Measuring the body", done: 1, total: 1 });
  // Only now, so that an instant bake does not wait for TensorFlow.js.
  const { train } = await import("./train.js");
  return Pool.lend(onProgress, async (pool) => {
    const trained = await train(prepared, mesh, name, pool, onProgress);
    return { ...(await finish(pool, recipe, trained, options)), trainedWith: trained.trainedWith };
  });
}
