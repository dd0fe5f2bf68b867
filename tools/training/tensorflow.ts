import { createRequire } from "node:module";
import * as tf from "@tensorflow/tfjs-core";

const NATIVE_BINDINGS = ["@tensorflow/tfjs-node-gpu", "@tensorflow/tfjs-node"];

let started: Promise<string> | undefined;

async function start(): Promise<string> {
  const require = createRequire(import.meta.url);
  tf.enableProdMode();
  // The core package leaves it to the full one to register the gradients.
  require("@tensorflow/tfjs");
  const broken: string[] = [];
  for (const name of NATIVE_BINDINGS) {
    try {
      require(name);
      if (await tf.setBackend("tensorflow")) return name;
      broken.push(name);
    } catch (error) {
      if (!String(error).includes(`Cannot find module '${name}'`)) broken.push(name);
    }
  }
  require("@tensorflow/tfjs-backend-wasm");
  await tf.setBackend("wasm");
  return `@tensorflow/tfjs-backend-wasm${broken.map((name) => ` (${name} is installed but does not load)`).join("")}`;
}

/** Starts the fastest TensorFlow.js backend that loads, and returns its package's name. */
export const startTensorFlow = (): Promise<string> => (started ??= start());
