import { checkBoolean, checkChoice, checkObject, refuse } from "../client/arguments.js";
import { checkAssetSource } from "../client/asset.js";
import { TUNABLE_NAMES } from "../client/tunables.js";
import type { DeformableBodyOptions } from "./types.js";

/** The options that describe a body, as opposed to where and when it is simulated. */
export const BODY_OPTIONS = ["asset", "solver", "pointerAction", ...TUNABLE_NAMES];

const ALL_OPTIONS = [...BODY_OPTIONS, "backend", "worker", "createWorker", "autoStep"];

/** Checks and copies the options that cannot change later. The behaviour's setters check the others. */
export function checkOptions(options: DeformableBodyOptions): DeformableBodyOptions {
  const {
    asset,
    backend = "auto",
    solver,
    worker = true,
    createWorker,
  } = checkObject("options", options, ALL_OPTIONS);
  if (createWorker !== undefined && typeof createWorker !== "function")
    refuse("createWorker", "a function", createWorker);
  return {
    asset: checkAssetSource(asset),
    backend: checkChoice("backend", backend, ["auto", "webgpu", "wasm"] as const),
    solver: solver === undefined ? undefined : checkChoice("solver", solver, ["grid", "cubature"] as const),
    worker: checkBoolean("worker", worker),
    createWorker,
  };
}
