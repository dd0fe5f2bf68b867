import assert from "node:assert/strict";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { plantAddon } from "../../test/tools/native/plant-addon.js";
import { outputOf, run } from "./run.js";

const BINDING = "@tensorflow/tfjs-node";
const TRAIN = fileURLToPath(new URL("../../test/tools/native/train.js", import.meta.url));

/** Adds the optional peer to a project, with the tests' mock in place of the addon that it would download, and trains. */
export function checkNativeTraining(project) {
  run(`npm install --no-audit --no-fund --ignore-scripts --loglevel error ${BINDING}`, project);
  plantAddon(join(project, "node_modules", BINDING), "none");
  const { trainedWith, losses } = JSON.parse(
    outputOf(`node "${TRAIN}" node_modules/babylon-deformable 2`, project),
  );
  assert.equal(trainedWith, BINDING);
  assert.deepEqual(losses.soap.map(Number.isFinite), [true, true, true, true]);
  console.log(`ok: both decoders train on ${BINDING}, with a mock addon.`);
}
