// Links the calling thread's side of the runtime into one module, and one more for each part that is fetched on
// demand. Left as a hundred modules, a bundler may make a small chunk of each that two such parts share.
import { rmSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { build } from "rolldown";

export const LINKED = "dist/plugin/linked";

/** The expression that bundlers recognise, with the worker's path as its first group. */
export const WORKER = /new Worker\(new URL\("([^"]+)", import\.meta\.url\), \{ type: "module" \}\)/g;

/** A module's relative path, as seen from the linked ones. */
const relocate = (path, importer) => relative(LINKED, resolve(dirname(importer), path)).replaceAll("\\", "/");

/** Leaves where they are: other packages, the workers, the simulation, and the error class, which every entry shares. */
const leaveOut = {
  name: "leave-out",
  resolveId(path, importer) {
    // A shared copy would bring the builder's protobuf writer along with the reader.
    if (!importer || path === "pbf") return null;
    if (!path.startsWith(".")) return false;
    const id = relocate(path, importer);
    return /^\.\.\/(entries\/|errors\.js)/.test(id) ? { id, external: true } : null;
  },
  transform: (code, id) =>
    code.replace(WORKER, (expression, path) => expression.replace(path, relocate(path, id))),
};

export function link() {
  rmSync(LINKED, { recursive: true, force: true });
  return build({
    input: resolve("dist/plugin/index.js"),
    makeAbsoluteExternalsRelative: false,
    plugins: [leaveOut],
    output: {
      dir: LINKED,
      chunkFileNames: "[name].js",
      codeSplitting: { groups: [{ name: "core", tags: ["$initial"] }] },
    },
  });
}
