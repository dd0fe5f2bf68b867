import { createRequire } from "node:module";
import * as tf from "#tensorflow";

const NATIVE_BINDINGS = ["@tensorflow/tfjs-node-gpu", "@tensorflow/tfjs-node"];
/** The name under which either of them registers its backend. */
const NATIVE_BACKEND = "tensorflow";

const require = createRequire(import.meta.url);

function isInstalled(name: string): boolean {
  try {
    return Boolean(require.resolve(name));
  } catch {
    return false;
  }
}

/** The bindings call these functions of `node:util` at each operation. Node 23 removed the first; the second warns. */
function restoreUtil(): void {
  const util = require("node:util");
  util.isNullOrUndefined ??= (value: unknown): boolean => value === null || value === undefined;
  util.isArray = Array.isArray;
}

/** A backend may load and yet fail at its first operation, so this takes a gradient: that of Σ (x x) is 1 xᵀ + xᵀ 1. */
async function selectBackend(backend: string): Promise<void> {
  if (!(await tf.setBackend(backend))) throw new Error(`The ${backend} backend does not start.`);
  const gradient = tf.tidy(() =>
    tf
      .grad((x) => tf.sum(tf.matMul(x, x)))(tf.tensor2d([1, 2, 3, 4], [2, 2]))
      .dataSync()
      .join(),
  );
  if (gradient !== "7,11,9,13") throw new Error(`The ${backend} backend gives a wrong result.`);
}

async function start(): Promise<string> {
  tf.enableProdMode();
  let failures = "";
  for (const name of NATIVE_BINDINGS.filter(isInstalled)) {
    try {
      restoreUtil();
      // It brings its own copy of the core. All copies share one engine, through a global.
      require(name);
      await selectBackend(NATIVE_BACKEND);
      return name + failures;
    } catch (error) {
      const [cause] = (error instanceof Error ? error.message : String(error)).split("\n");
      failures += ` (${name} is installed but does not work: ${cause.trim()})`;
      // Or the next binding's backend would be taken for this one.
      if (tf.findBackendFactory(NATIVE_BACKEND)) tf.removeBackend(NATIVE_BACKEND);
    }
  }
  await selectBackend("wasm");
  return `@tensorflow/tfjs-backend-wasm${failures}`;
}

let started: Promise<string> | undefined;

/** Starts the fastest TensorFlow.js backend that works. Returns its package's name, and why any faster one failed. */
export const startTensorFlow = (): Promise<string> => (started ??= start());
