/** From full-order runs to an asset, for each kind of decoder. */
import { setImmediate } from "node:timers/promises";
import type { AssetData } from "../../plugin/asset/types.js";
import { DeformableError } from "../../plugin/errors.js";
import { roundUp } from "../../plugin/wasm/memory.js";
import type { Truth } from "../evaluation/score.js";
import { RECORD } from "../mpm/recording.js";
import { snapshotsOf } from "../mpm/trial.js";
import { latentSizesFor, qualityPreset } from "../../plugin/builder/recipe/presets.js";
import type { Recipe } from "../../plugin/builder/recipe/schema.js";
import { MODE_FLOATS } from "../../plugin/builder/reduction/basis.js";
import { trainFactored } from "../training/train-factored.js";
import { trainMlp } from "../training/train-mlp.js";
import type { Training } from "../training/types.js";
import type { TrainingData } from "./training-data.js";
import { reduce } from "./reduce.js";

/**
 * With more modes than its quality starts from, a network's widths grow by these powers of the ratio. It then
 * takes fewer steps.
 */
const WIDENING = [0, 0.2, 0.5];

export const recordFloats = (recipe: Recipe): number =>
  recipe.decoder === "mlp" ? RECORD.floats : MODE_FLOATS;

function trainingOf(recipe: Recipe): Training {
  const { latentSizes, hiddenLayers, steps } = qualityPreset(recipe);
  const [latentSize] = latentSizesFor(recipe);
  const growth = Math.max(1, latentSize / latentSizes.pinned[0]);
  const defaults =
    recipe.decoder === "mlp"
      ? ({
          latentSize: 8,
          hiddenLayers: [30, 30, 30, 30],
          steps: 2 * steps,
          optimizer: "adam",
          learningRate: 1e-3,
          gradientWeight: 3,
        } as const)
      : ({
          latentSize,
          hiddenLayers: hiddenLayers.map((width, depth) => roundUp(width * growth ** WIDENING[depth], 8)),
          steps: Math.round(steps / Math.sqrt(growth)),
          optimizer: "soap",
          learningRate: 5e-3,
          gradientWeight: 0.3,
        } as const);
  const training = {
    ...defaults,
    velocityWeight: 0.3,
    ...recipe.training,
    latentSize: recipe.latentSize ?? defaults.latentSize,
    seed: recipe.seed ?? 1,
  };
  return { ...training, hiddenLayers: [...training.hiddenLayers] };
}

/** Reports each training step, and now and then lets the other threads' messages in. */
function stepReporter({ onProgress, onLoss }: TrainingData, total: number): (loss: number) => Promise<void> {
  let done = 0;
  return async (loss) => {
    if (!Number.isFinite(loss))
      throw new DeformableError("simulation-failed", "Training diverged. Lower training.learningRate.");
    onLoss(loss);
    if (++done % 10 !== 0 && done < total) return;
    onProgress({ stage: "Training the decoder", done, total });
    await setImmediate();
  };
}

export async function learnMlp(data: TrainingData): Promise<AssetData> {
  const { described, samples } = data;
  const training = trainingOf(data.recipe);
  const onStep = stepReporter(data, training.steps);
  const { layers, trained } = await trainMlp(
    samples.points,
    snapshotsOf(data.trials),
    described.info.grid.timeStep,
    training,
    onStep,
  );
  return {
    ...described,
    layers,
    info: { ...described.info, decoder: "mlp", solver: "grid", latentSize: training.latentSize, trained },
  };
}

/** `tuning` may still be being simulated. */
export async function learnFactored(data: TrainingData, tuning: Promise<Truth>): Promise<AssetData> {
  const { points } = data.samples;
  const { basis, asset } = await reduce(data, tuning);
  const training = trainingOf({ ...data.recipe, latentSize: basis.size });
  const spacing = Math.cbrt((3 * asset.info.volume) / points.length);
  const layers = await trainFactored(points, spacing, basis, training, stepReporter(data, training.steps));
  return { ...asset, layers };
}
