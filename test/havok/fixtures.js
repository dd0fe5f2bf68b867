import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import HavokPhysics from "@babylonjs/havok";
import { onTestFinished } from "vitest";
import * as library from "../../plugin/index.js";
import { channelWorker } from "../behavior/fixtures.js";
import { assets } from "../physics/references.js";
import { Stage } from "../physics/stage.js";

Logger.LogLevels = Logger.WarningLogLevel | Logger.ErrorLogLevel;

const wasm = createRequire(import.meta.url).resolve("@babylonjs/havok/lib/esm/HavokPhysics.wasm");
export const havok = await HavokPhysics({ wasmBinary: readFileSync(wasm) });

/** Where a test's simulation runs. */
export const THREADS = ["this thread", "a worker"];

/** A stage that ends with the test. */
export function open({ thread, ...options } = {}) {
  const route = thread === "a worker" ? { createWorker: channelWorker().createWorker } : { worker: false };
  const stage = new Stage({ library, havok, assets, options: route, ...options.environment }, options);
  stage.engine = stage.scene.getPhysicsEngine();
  stage.plugin = stage.engine.getPhysicsPlugin();
  onTestFinished(() => stage.dispose());
  return stage;
}
