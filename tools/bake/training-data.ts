import type { TriangleMesh } from "../../plugin/builder/mesh/types.js";
import type { Trial } from "../mpm/trial.js";
import type { Progress } from "../../plugin/builder/progress.js";
import type { Recipe } from "../../plugin/builder/recipe/schema.js";
import type { Samples } from "../../plugin/builder/reduction/basis.js";
import type { Described } from "../../plugin/builder/body/describe.js";

/** What a decoder learns from. */
export interface TrainingData {
  recipe: Recipe;
  mesh: TriangleMesh;
  described: Described;
  /** The particles that the trials recorded. */
  samples: Samples;
  trials: Trial[];
  onProgress: (progress: Progress) => void;
  onLoss: (loss: number) => void;
}
