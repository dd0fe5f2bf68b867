/** From full-order runs to an asset, for each kind of decoder. */
import { setImmediate } from "node:timers/promises";
import { MAX_LATENT_SIZE } from "../../plugin/asset/manifest.js";
import type { AssetData } from "../../plugin/asset/types.js";
import { DeformableError } from "../../plugin/errors.js";
import { createRandom, type Random, range } from "../../plugin/math/random.js";
import type { Truth } from "../evaluation/score.js";
import { dotArrays } from "../math/dense.js";
import { buildSurface } from "../mesh/surface.js";
import type { TriangleMesh } from "../mesh/types.js";
import { RECORD } from "../mpm/recording.js";
import type { Trial } from "../mpm/trial.js";
import type { Progress } from "../progress.js";
import { qualityPreset } from "../recipe/presets.js";
import type { Recipe } from "../recipe/schema.js";
import { type Basis, findBasis, MODE_FLOATS, type Samples } from "../reduction/basis.js";
import { calibrateCubature } from "../reduction/calibrate-cubature.js";
import { buildCubature } from "../reduction/cubature.js";
import { trainFactored } from "../training/train-factored.js";
import { trainMlp } from "../training/train-mlp.js";
import type { Training } from "../training/types.js";
import type { Described } from "./describe.js";

export interface Lesson {
  recipe: Recipe;
  mesh: TriangleMesh;
  described: Described;
  /** The particles that the trials recorded. */
  samples: Samples;
  trials: Trial[];
  onProgress: (progress: Progress) => void;
  onLoss: (loss: number) => void;
}

const CONTACT_SAMPLES = 250;
const POINTS_PER_MODE = 2.25;
const LEAST_CUBATURE_POINTS = 80;
/** A pinned body whose modes leave more than this share of its motion out gets half as many again. */
const MOST_LEFTOVER = 0.075;

export const recordFloats = (recipe: Recipe): number =>
  recipe.decoder === "mlp" ? RECORD.floats : MODE_FLOATS;

export function trainingOf(recipe: Recipe): Training {
  const { latentSize, hiddenLayers, steps } = qualityPreset(recipe);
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
          hiddenLayers,
          steps,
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
  if (recipe.decoder !== "mlp" && training.latentSize % 8 !== 0) {
    throw new DeformableError(
      "recipe-invalid",
      `The latentSize of a factored decoder must be a multiple of 8, not ${training.latentSize}.`,
    );
  }
  return { ...training, hiddenLayers: [...training.hiddenLayers] };
}

function snapshotsOf({ trials }: Lesson): Float32Array[] {
  return trials.flatMap(({ snapshots, times }) => {
    const length = snapshots.length / times.length;
    return times.map((_, i) => snapshots.subarray(i * length, (i + 1) * length));
  });
}

/** Reports each training step, and now and then lets the other threads' messages in. */
function stepReporter({ onProgress, onLoss }: Lesson, total: number): (loss: number) => Promise<void> {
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

export async function learnMlp(lesson: Lesson): Promise<AssetData> {
  const { described, samples } = lesson;
  const training = trainingOf(lesson.recipe);
  const onStep = stepReporter(lesson, training.steps);
  const { layers, trained } = await trainMlp(
    samples.points,
    snapshotsOf(lesson),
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

function trainedRange({ coordinates, size }: Basis, trials: Trial[]): AssetData["info"]["trained"] {
  const state = (snapshot: number): Float32Array =>
    coordinates.subarray(snapshot * size, (snapshot + 1) * size);
  const seen = range(coordinates.length / size);
  let snapshot = 0;
  const speeds = trials.flatMap(({ times }) =>
    times.map((time, i) => {
      const change = state(snapshot++).map((value, k) => value - (i > 0 ? state(snapshot - 2)[k] : 0));
      return Math.sqrt(dotArrays(change, change)) / (time - (times[i - 1] ?? 0) || 1);
    }),
  );
  const extremes = (pick: typeof Math.min): number[] =>
    range(size).map((k) => pick(...seen.map((i) => state(i)[k])));
  return { min: extremes(Math.min), max: extremes(Math.max), speed: Math.max(...speeds) };
}

function chooseBasis(lesson: Lesson, size: number, random: Random): Basis {
  const { samples, described, recipe } = lesson;
  const snapshots = snapshotsOf(lesson);
  const basis = findBasis(samples, described.info, snapshots, size, random);
  const larger = Math.min(1.5 * size, MAX_LATENT_SIZE);
  const mayGrow =
    recipe.latentSize === undefined && described.info.pins.length > 0 && snapshots.length > 2 * larger;
  return mayGrow && basis.leftover > MOST_LEFTOVER
    ? findBasis(samples, described.info, snapshots, larger, random)
    : basis;
}

/** `tuning` is still being simulated while the network trains. */
export async function learnFactored(lesson: Lesson, tuning: Promise<Truth>): Promise<AssetData> {
  const { described, samples, recipe, onProgress } = lesson;
  const { info } = described;
  const training = trainingOf(recipe);
  const random = createRandom(info.seed);
  const report = async (done: number): Promise<void> => {
    onProgress({ stage: "Finding modes and cubature points", done, total: 3 });
    await setImmediate();
  };
  await report(0);
  const basis = chooseBasis(lesson, training.latentSize, random);
  await report(1);
  const cubature = buildCubature(
    samples,
    info.material,
    basis,
    info.centerOfMass,
    Math.max(LEAST_CUBATURE_POINTS, Math.round(POINTS_PER_MODE * basis.size)),
    random,
  );
  await report(2);
  const surface = buildSurface(described.volume, CONTACT_SAMPLES, lesson.mesh);
  await report(3);
  const spacing = Math.cbrt((3 * info.volume) / samples.points.length);
  const layers = await trainFactored(
    samples.points,
    spacing,
    basis,
    training,
    stepReporter(lesson, training.steps),
  );
  const trained = trainedRange(basis, lesson.trials);
  const asset = {
    ...described,
    layers,
    cubature,
    surface,
    info: {
      ...info,
      decoder: "factored",
      solver: recipe.solver ?? "cubature",
      latentSize: basis.size,
      trained,
    },
  } as const;
  return { ...asset, cubature: await calibrateCubature(asset, await tuning) };
}
