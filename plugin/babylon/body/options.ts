import {
  checkBoolean,
  checkChoice,
  checkFunction,
  checkObject,
  copyRecipe,
  refuse,
} from "../../client/arguments.js";
import { checkAssetSource } from "../../client/asset.js";
import { TUNABLE_NAMES } from "../../client/tunables.js";
import type { DeformableBodyOptions } from "../types.js";

/** The options that describe a body, as opposed to where and when it is simulated. */
export const BODY_OPTIONS = [
  "asset",
  "recipe",
  "solver",
  "blend",
  "pointerAction",
  "visibleToHavok",
  ...TUNABLE_NAMES,
];

const ALL_OPTIONS = [...BODY_OPTIONS, "backend", "worker", "createWorker", "createBuilderWorker", "autoStep"];

/** Checks and copies the options that cannot change later. The behaviour's setters check the others. */
export function checkOptions(options: DeformableBodyOptions): DeformableBodyOptions {
  const {
    asset,
    recipe,
    backend = "auto",
    solver,
    blend = "cpu",
    worker = true,
    createWorker,
    createBuilderWorker,
  } = checkObject("options", options, ALL_OPTIONS);
  if (asset !== undefined && recipe !== undefined)
    refuse("recipe", "left out when there is an asset", recipe);
  const isModule = typeof backend === "object" && typeof backend?.createSimulation === "function";
  if ((backend as unknown) === "onnx")
    refuse("backend", 'the onnxBackend of "babylon-deformable/onnx"', backend);
  if (isModule && solver === "cubature") refuse("solver", `"grid" on the ${backend.name} backend`, solver);
  const chosen = isModule ? (solver ?? "grid") : solver;
  return {
    // An `asset` that is undefined is more likely a lookup that failed than a wish for a build.
    asset: "asset" in options && !recipe ? checkAssetSource(asset) : undefined,
    recipe: copyRecipe(recipe),
    backend: isModule ? backend : checkChoice("backend", backend, ["auto", "webgpu", "wasm"] as const),
    solver: chosen === undefined ? undefined : checkChoice("solver", chosen, ["grid", "cubature"] as const),
    blend: checkChoice("blend", blend, ["cpu", "gpu"] as const),
    worker: checkBoolean("worker", worker),
    createWorker: checkFunction("createWorker", createWorker),
    createBuilderWorker: checkFunction("createBuilderWorker", createBuilderWorker),
  };
}
