// Bundles the module `#tensorflow`. As dependencies, the packages of TensorFlow.js take some 290 MB: each holds a dozen
// builds of itself with their source maps, and only the largest, which needs all the others, has the gradients for Node.
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "rolldown";

const FOLDER = "dist/tensorflow";
/** Every Node that we support has SIMD, and the backend uses no threads in Node. */
const BINARY = "tfjs-backend-wasm-simd.wasm";

export async function bundleTensorFlow() {
  const result = await build({
    input: { index: join(import.meta.dirname, "tensorflow/entry.js") },
    platform: "node",
    // The gradients import the core's ES modules, and its CommonJS build would be a second copy.
    resolve: { mainFields: ["module", "main"] },
    // Only a Node without `fetch` asks for it.
    external: ["node-fetch"],
    transform: { define: { __dirname: "import.meta.dirname", __filename: "import.meta.filename" } },
    // The notices, one on each of a thousand files, go into LICENSES.txt once.
    output: { dir: FOLDER, minify: true, comments: false, banner: "/*! See ../LICENSES.txt */" },
  });
  const binary = import.meta.resolve(`@tensorflow/tfjs-backend-wasm/dist/${BINARY}`);
  copyFileSync(fileURLToPath(binary), join(FOLDER, BINARY));
  return result;
}
