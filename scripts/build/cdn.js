// Bundles the default entry for pages that have no bundler: minified, with no bare imports, and with each worker in
// one file that can be started from another origin.
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { build } from "rolldown";
import { LINKED, WORKER } from "./link.js";

const FOLDER = "dist/cdn";
const BABYLON = "\0babylon";

const helper = (name) => JSON.stringify(join(import.meta.dirname, "cdn", name));

/** What the runtime imports from Babylon, all of which Babylon's main module and its global have too. */
export function babylonNames() {
  const code = readdirSync(LINKED).map((name) => readFileSync(join(LINKED, name), "utf8"));
  const lists = [...code.join("\n").matchAll(/^import \{([^}]*)\} from "@babylonjs\/core\//gm)];
  return [...new Set(lists.flatMap(([, list]) => list.split(",").map((name) => name.trim().split(" ")[0])))];
}

const findBabylon = {
  name: "find-babylon",
  resolveId: (path) => (path.startsWith("@babylonjs/core/") ? BABYLON : null),
  load: (id) =>
    id === BABYLON
      ? `import { babylon } from ${helper("find-babylon.js")}; export const { ${babylonNames()} } = babylon;`
      : null,
};

/** Adds the path of each worker that it meets to `workers`. */
const redirectWorkers = (workers) => ({
  name: "redirect-workers",
  transform(code, id) {
    const changed = code.replace(WORKER, (_, path) => {
      workers.add(resolve(dirname(id), path));
      return `startWorker(new URL("./${basename(path)}", import.meta.url))`;
    });
    return changed === code ? null : `import { startWorker } from ${helper("start-worker.js")};\n${changed}`;
  },
});

export async function bundleForCdn() {
  rmSync(FOLDER, { recursive: true, force: true });
  const workers = new Set();
  const output = { dir: FOLDER, minify: true, comments: { legal: true, annotation: false, jsdoc: false } };
  const main = await build({
    input: resolve(LINKED, "index.js"),
    external: ["@babylonjs/core"],
    plugins: [findBabylon, redirectWorkers(workers)],
    output: { ...output, codeSplitting: { groups: [{ name: "core", tags: ["$initial"] }] } },
  });
  const results = [main];
  // The set grows meanwhile, as a worker may start another.
  for (const input of workers) {
    const plugins = [redirectWorkers(workers)];
    results.push(await build({ input, plugins, output: { ...output, codeSplitting: false } }));
  }
  return results;
}
