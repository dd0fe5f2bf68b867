import type { AssetData } from "../../asset/types.js";
import { DeformableError } from "../../errors.js";
import { createRandom } from "../../math/random.js";
import { describeBody } from "../body/describe.js";
import { prepareBody } from "../body/prepare.js";
import { LinearModel } from "../linear/linear-model.js";
import { linearSnapshots } from "../linear/snapshots.js";
import { buildSurface } from "../mesh/surface.js";
import type { TriangleMesh } from "../mesh/types.js";
import type { Progress } from "../progress.js";
import { latentSizesFor, qualityPreset } from "../recipe/presets.js";
import type { Recipe } from "../recipe/schema.js";
import { CONTACT_SAMPLES, dampLikeTheGrid, factoredAsset } from "../reduction/factored.js";
import { generatedScenarios } from "../scenarios/generated.js";
import { fitBumps } from "./bumps.js";
import { findModes } from "./modes.js";

const STAGES = [
  "Measuring the body",
  "Finding its modes",
  "Making the contact surface",
  "Choosing cubature points",
  "Fitting the decoder",
];
/** Damping couples the modes, which lets a body slip round some of it. The solver's modes each have their own, so take less. */
const DAMPING_SHARE = 0.8;
/** A body that yields takes less again: about the share that the calibration of a trained bake fits for it. */
const PLASTIC_DAMPING_SHARE = 0.3;

function checkInstant({ decoder, solver, scenarios, training, grid }: Recipe): void {
  const key = Object.entries({
    "the mlp decoder": decoder === "mlp",
    "the grid solver": solver === "grid",
    [`the ${scenarios?.family} scenarios`]: scenarios && scenarios.family !== "generated",
    "the pic transfer": grid?.transfer === "pic",
    "a training section": training,
  }).find(([, isAsked]) => isAsked)?.[0];
  if (key)
    throw new DeformableError(
      "recipe-invalid",
      `An instant asset cannot have ${key}. That takes a trained bake.`,
    );
}

/** An asset from linear solves, with no full-order run and no training. */
export function buildInstant(
  recipe: Recipe,
  mesh: TriangleMesh,
  name: string,
  onProgress?: (progress: Progress) => void,
): AssetData {
  checkInstant(recipe);
  let done = 0;
  const advance = (): void =>
    onProgress?.({ stage: STAGES[Math.min(done, STAGES.length - 1)], done: done++, total: STAGES.length });
  advance();
  const prepared = prepareBody(recipe, mesh);
  const { body } = prepared;

  advance();
  const random = createRandom(recipe.seed ?? 1);
  const count = Math.max(qualityPreset(recipe).scenarios[0], latentSizesFor(recipe)[0]);
  const { training } = generatedScenarios(prepared, { count, ...recipe.scenarios }, 1);
  const model = LinearModel.of(prepared);
  let snapshots, modes;
  try {
    snapshots = linearSnapshots(model, training, prepared.period, random);
    modes = findModes(prepared, model, snapshots);
  } finally {
    model.dispose();
  }
  const { basis, dampings } = modes;
  const described = describeBody(prepared, name, snapshots.scenarios);

  advance();
  const surface = buildSurface(described.volume, CONTACT_SAMPLES, mesh);
  advance();
  const asset = factoredAsset(
    described,
    surface,
    { points: body.positions, stiffness: body.stiffness },
    basis,
    random,
  );
  dampLikeTheGrid(asset, dampings, body.material.yieldStrain ? PLASTIC_DAMPING_SHARE : DAMPING_SHARE);

  advance();
  asset.layers = fitBumps(body.positions, described.info.volume, basis);
  advance();
  return asset;
}
