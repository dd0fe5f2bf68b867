import type { AssetData } from "../../plugin/asset/types.js";
import { describeBody } from "../../plugin/builder/body/describe.js";
import { thinnedParticles } from "../../plugin/builder/body/particle-body.js";
import type { PreparedBody } from "../../plugin/builder/body/prepared-body.js";
import type { TriangleMesh } from "../../plugin/builder/mesh/types.js";
import type { Progress } from "../../plugin/builder/progress.js";
import { selectPoints } from "../../plugin/math/points.js";
import { recordTruth, type Truth, truthOf } from "../evaluation/score.js";
import type { Pool } from "../pool/pool.js";
import { calibrateGrid } from "../reduction/calibrate-grid.js";
import { scenariosFor } from "../scenarios/families.js";
import { startTensorFlow } from "../training/tensorflow.js";
import { learnFactored, learnMlp, recordFloats } from "./decoders.js";
import { rehearse } from "./rehearse.js";
import type { TrainingData } from "./training-data.js";

/** Training reads at most this many particles, however many the full-order model has. */
const TRAINING_POINTS = 21_000;
/** A family with no runs for tuning lends one in this many of its training runs. */
const TUNING_STRIDE = 5;

export interface Trained {
  asset: AssetData;
  /** Full-order runs that it has not seen. */
  truth: Truth;
  losses: number[];
  trainedWith: string;
}

/** Runs the full-order model, and trains a decoder on it. */
export async function train(
  prepared: PreparedBody,
  mesh: TriangleMesh,
  name: string,
  pool: Pool,
  onProgress: (progress: Progress) => void,
): Promise<Trained> {
  // First, since a native backend may crash the process.
  const trainedWith = await startTensorFlow();
  const { body, recipe } = prepared;
  const asked = scenariosFor(prepared, recipe.seed ?? 1);
  const rehearsal = rehearse(prepared, asked);
  const scenarios = { ...asked, ...rehearsal };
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

  const { stiffness } = body;
  const losses: number[] = [];
  const data: TrainingData = {
    recipe,
    mesh,
    described: describeBody(
      prepared,
      name,
      trials.map(({ scenario }) => scenario),
    ),
    samples: {
      points,
      stiffness: stiffness && Float32Array.from(kept, (i) => stiffness[i]),
    },
    trials,
    imagined: rehearsal?.imagine(kept),
    dampingsOf: rehearsal?.dampingsOf,
    onProgress,
    onLoss: (loss) => losses.push(loss),
  };
  const learned = await (recipe.decoder === "mlp" ? learnMlp(data) : learnFactored(data, tuning));

  if (learned.info.solver === "grid")
    learned.info.gridStiffness = await calibrateGrid(pool, learned, await tuning);

  return { asset: learned, truth: await unseen, losses, trainedWith };
}
