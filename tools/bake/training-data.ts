import type { TriangleMesh } from "../../plugin/builder/mesh/types.js";
import type { Trial } from "../mpm/trial.js";
import type { Progress } from "../../plugin/builder/progress.js";
import type { Recipe } from "../../plugin/builder/recipe/schema.js";
import type { Basis, Samples } from "../../plugin/builder/reduction/basis.js";
import type { Scenario } from "../../plugin/builder/scenarios/types.js";
import type { Described } from "../../plugin/builder/body/describe.js";

/** A shape at the samples, and the scenario that gave it. */
export interface Snapshot {
  scenario: Scenario;
  records: Float32Array;
}

/** What a decoder learns from. */
export interface TrainingData {
  recipe: Recipe;
  mesh: TriangleMesh;
  described: Described;
  /** The particles that the trials recorded. */
  samples: Samples;
  trials: Trial[];
  /** From the linear model. */
  imagined?: Snapshot[];
  dampingsOf?(basis: Basis): Float32Array;
  onProgress: (progress: Progress) => void;
  onLoss: (loss: number) => void;
}
