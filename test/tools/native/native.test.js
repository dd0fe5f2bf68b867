// Training on tfjs-node: the real package's JavaScript, with its own copy of TensorFlow.js, over a mock addon.
import { execFile, execSync } from "node:child_process";
import { cpSync, mkdtempSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, expect, it } from "vitest";
import { scratchFolder } from "../../mesh/sample-files.js";
import { plantAddon } from "./plant-addon.js";

const [GPU, CPU, WASM] = ["node-gpu", "node", "backend-wasm"].map((name) => `@tensorflow/tfjs-${name}`);
const here = (...path) => join(import.meta.dirname, ...path);
const { folder } = scratchFolder();

beforeAll(() => {
  const modified = (path) => statSync(here(path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (modified("node_modules/.package-lock.json") < modified("package-lock.json"))
    execSync(`npm ci --ignore-scripts --no-audit --no-fund --prefix "${here()}"`, { stdio: "pipe" });
});

const AS_NODE_23 =
  'data:text/javascript,import util from "util"; delete util.isNullOrUndefined; delete util.isArray;';

/** Trains in a Node that has these bindings, each with its fault. */
async function trainWith(bindings, steps) {
  const packages = mkdtempSync(join(folder, "packages-"));
  for (const [name, fault] of Object.entries(bindings)) {
    // The two packages have the same JavaScript.
    const copy = join(packages, name);
    cpSync(here("node_modules", CPU), copy, { recursive: true });
    symlinkSync(here("node_modules"), join(copy, "node_modules"), "junction");
    if (fault !== "no addon") plantAddon(copy, fault);
  }
  const args = ["--import", AS_NODE_23, here("train.js"), here("../../.."), steps];
  const env = { ...process.env, NODE_PATH: packages };
  return JSON.parse((await promisify(execFile)(process.execPath, args, { env })).stdout);
}

it("trains both decoders on a native binding as it does on WASM", async () => {
  const STEPS = 3;
  const [native, wasm] = [await trainWith({ [CPU]: "none" }, STEPS), await trainWith({}, STEPS)];
  expect([native.trainedWith, wasm.trainedWith]).toEqual([CPU, WASM]);
  // SOAP's first covariances are singular, so rounding may choose some of its directions.
  for (const [optimizer, tolerance] of Object.entries({ adam: 1e-4, soap: 2e-2 })) {
    const losses = wasm.losses[optimizer];
    expect(new Set(losses).size).toBe(2 * STEPS);
    losses.forEach((loss, i) =>
      expect(Math.abs(native.losses[optimizer][i] / loss - 1)).toBeLessThan(tolerance),
    );
  }
});

it.for([
  [{ [GPU]: "none", [CPU]: "none" }, `^${GPU}$`],
  [{ [GPU]: "throw", [CPU]: "none" }, `^${CPU} \\(${GPU} is installed but .*: Out of device memory\\)$`],
  [
    { [GPU]: "start", [CPU]: "miscalculate" },
    `^${WASM} \\(${GPU} .* not start.\\) \\(${CPU} .* wrong result.\\)$`,
  ],
  [{ [CPU]: "no addon" }, `^${WASM} \\(${CPU} .*addon module .* can not be found.*\\)$`],
])("takes the fastest backend that works, and says why not a faster: %j", async ([bindings, said]) => {
  expect((await trainWith(bindings, 0)).trainedWith).toMatch(new RegExp(said));
});
