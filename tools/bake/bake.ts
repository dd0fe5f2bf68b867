import { basename, extname, resolve } from "node:path";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { DeformableError } from "../../plugin/errors.js";
import { defaultScheme } from "../../plugin/protocol/scheme.js";
import { selectPoints } from "../../plugin/math/points.js";
import type { Comparison } from "../evaluation/compare.js";
import {
  compareAll,
  recordTruth,
  type Score,
  scoreOf,
  thinnedParticles,
  truthOf,
} from "../evaluation/score.js";
import { checkWritable, writeFileAtomic } from "../io/files.js";
import { writeAsset } from "../onnx/write-asset.js";
import { Pool } from "../pool/pool.js";
import type { Progress } from "../progress.js";
import { overrideRecipe } from "../recipe/override-recipe.js";
import { readRecipe } from "../recipe/read-recipe.js";
import type { Recipe } from "../recipe/schema.js";
import { calibrateGrid } from "../reduction/calibrate-grid.js";
import { renderReport } from "../report/report.js";
import { scenariosFor } from "../scenarios/families.js";
import { startTensorFlow } from "../training/tensorflow.js";
import { adviceFor } from "./advice.js";
import { learnFactored, learnMlp, recordFloats, trainingOf } from "./decoders.js";
import { describeBody } from "./describe.js";
import type { TrainingData } from "./training-data.js";
import { loadMesh, prepareBody } from "./prepare.js";
import type { PreparedBody } from "./prepared-body.js";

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

/** Training reads at most this many particles, however many the full-order model has. */
const TRAINING_POINTS = 21_000;
/** A family with no runs for tuning lends one in this many of its training runs. */
const TUNING_STRIDE = 5;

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

/** Bakes a mesh file, a recipe file or a recipe. The same input and seed give the same bytes. */
export async function bake(input: string | Recipe, options: BakeOptions = {}): Promise<BakeResult> {
  const { out, report, onProgress = (): void => undefined, ...overrides } = options;
  const label = typeof input === "string" ? input : "The recipe";
  const recipe = await resolveRecipe(input, overrides, label);
  await checkOutputs([out, report], [input, recipe.mesh]);
  const source = [input, recipe.mesh].find((candidate) => typeof candidate === "string") ?? "body";

  onProgress({ stage: "Measuring the body", done: 0, total: 1 });
  const mesh = await loadMesh(recipe);
  let prepared: PreparedBody;
  try {
    trainingOf(recipe);
    prepared = prepareBody(recipe, mesh);
  } catch (error) {
    throw error instanceof DeformableError
      ? new DeformableError(error.code, `${label}: ${error.message}`)
      : error;
  }
  const { body } = prepared;
  const scenarios = scenariosFor(prepared, recipe.seed ?? 1);
  onProgress({ stage: "Measuring the body", done: 1, total: 1 });

  const pool = new Pool(onProgress);
  try {
    const kept = thinnedParticles(body, TRAINING_POINTS);
    const tasks = scenarios.training.map((scenario) => ({
      body,
      scenario,
      kept,
      floats: recordFloats(recipe),
    }));
    const trials = await pool.map("runTrial", tasks, "Running the full-order model");
    // These run on the other cores while this one learns. If that fails, nobody is left to hear of their failure.
    const points = selectPoints(body.positions, kept);
    const tuning = scenarios.tuning
      ? recordTruth(pool, body, scenarios.tuning)
      : Promise.resolve(
          truthOf(
            points,
            trials.filter((_, i) => i % TUNING_STRIDE === 1),
          ),
        );
    const unseen = recordTruth(pool, body, scenarios.test);
    for (const runs of [tuning, unseen]) runs.catch(() => undefined);

    const trainedWith = await startTensorFlow();
    const { stiffness } = body;
    const losses: number[] = [];
    const data: TrainingData = {
      recipe,
      mesh,
      described: describeBody(prepared, basename(source, extname(source)), trials),
      samples: {
        points,
        stiffness: stiffness && Float32Array.from(kept, (i) => stiffness[i]),
      },
      trials,
      onProgress,
      onLoss: (loss) => losses.push(loss),
    };
    const learned = await (recipe.decoder === "mlp" ? learnMlp(data) : learnFactored(data, tuning));

    if (learned.info.solver === "grid")
      learned.info.gridStiffness = await calibrateGrid(pool, learned, await tuning);

    // The score is that of the file, rounding and all.
    const stored = readAsset(writeAsset(learned), "The baked asset");
    const truth = await unseen;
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
    return { asset, score, warnings, trainedWith };
  } finally {
    await pool.close();
  }
}
