import type { TriangleMesh } from "../mesh/types.js";
import type { Trial } from "../mpm/trial.js";
import type { Progress } from "../progress.js";
import type { Recipe } from "../recipe/schema.js";
import type { Samples } from "../reduction/basis.js";
import type { Described } from "./describe.js";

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
