import { expect, onTestFinished } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { channelWorker, createMesh } from "../behavior/fixtures.js";
import { SIDE, Stage } from "../physics/stage.js";
import { environment, fileOf } from "../physics/toys.js";

export const { havok } = environment;

/** Where a test's simulation runs. */
export const THREADS = ["this thread", "a worker"];

/** A stage that ends with the test. */
export function open({ thread, ...options } = {}) {
  const route = thread === "a worker" ? { createWorker: channelWorker().createWorker } : { worker: false };
  const stage = new Stage({ ...environment, options: route, ...options.environment }, options);
  stage.engine = stage.scene.getPhysicsEngine();
  stage.plugin = stage.engine.getPhysicsPlugin();
  onTestFinished(() => stage.dispose());
  return stage;
}

/** A soft body of one of the models, on its own contact surface as the mesh. */
export function softModel(stage, name, position, options) {
  const asset = fileOf(name);
  const mesh = Object.assign(createMesh(stage.scene, readAsset(asset, name).surface), { position });
  return stage.soften(mesh, { asset, ...options });
}

/** A soft cube with this side. */
export async function softCube(stage, side, position, options) {
  const body = await stage.soft(position, options);
  body.attachedNode.scaling.setAll(side / SIDE);
  return body;
}

/** As `toBe`, which on failing would go through a whole scene to print the difference. */
export const expectSame = (actual, expected) => expect(actual === expected).toBe(true);
