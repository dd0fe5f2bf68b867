import { createRequire } from "node:module";
import { relative } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "vite";
import { beforeAll, describe, expect, test } from "vitest";
import { wasmText } from "../../plugin/generated/wasm.js";
import { packageOf, repository } from "./support.js";

/** Bundles all of an entry for browsers, as a game's production build would, leaving Babylon out. */
async function bundle(entry) {
  const modules = new Set();
  const listModules = () => ({
    name: "list-modules",
    buildEnd() {
      for (const id of this.getModuleIds()) modules.add(id);
    },
  });
  const { output } = await build({
    configFile: false,
    root: repository,
    logLevel: "error",
    plugins: [listModules()],
    worker: { format: "es", plugins: () => [listModules()] },
    build: {
      write: false,
      reportCompressedSize: false,
      rolldownOptions: {
        input: createRequire(import.meta.url).resolve(entry),
        external: /^(@babylonjs\/|node:)/,
        preserveEntrySignatures: "strict",
      },
    },
  });
  const paths = [...modules].filter((id) => !id.startsWith("\0")).map((id) => id.replaceAll("\\", "/"));
  const isOurs = (path) => path.includes("/dist/") && !path.includes("/node_modules/");
  return {
    output,
    ours: paths.filter(isOurs).map((path) => relative(repository, path).replaceAll("\\", "/")),
    packages: [
      ...new Set(
        paths.filter((path) => !isOurs(path)).map((path) => packageOf(path.split("/node_modules/").at(-1))),
      ),
    ].sort(),
  };
}

const textOf = (file) => file.code ?? Buffer.from(file.source).toString();

describe("the default runtime", () => {
  let runtime;
  beforeAll(async () => void (runtime = await bundle("babylon-deformable")));

  test("is under 100 KB gzipped, with its worker and its WASM", async ({ annotate }) => {
    const chunks = runtime.output.filter((file) => file.type === "chunk");
    // Only `blend: "gpu"` fetches the first. Only `worker: false` fetches the second, in place of the worker.
    const onDemand = chunks.filter((chunk) => chunk.isDynamicEntry).map((chunk) => chunk.name);
    expect(onDemand.sort()).toEqual(["gpu-shape", "simulation"]);
    const names = new Set(
      runtime.output.filter((file) => file.isEntry || file.type === "asset").map((file) => file.fileName),
    );
    for (const name of names)
      chunks.find((chunk) => chunk.fileName === name)?.imports.forEach((next) => names.add(next));
    const fetched = runtime.output.filter((file) => names.has(file.fileName));
    expect(textOf(fetched.find((file) => /worker/.test(file.fileName)))).toContain(wasmText.slice(0, 12));

    const bytes = fetched.reduce((sum, file) => sum + gzipSync(textOf(file)).length, 0);
    await annotate(`${bytes} bytes gzipped`);
    expect(bytes).toBeLessThan(100_000);
  });

  test("holds nothing of the bake tool or of onnxruntime", () => {
    expect(runtime.ours).toContain("dist/plugin/worker.js");
    expect(runtime.ours.filter((path) => !path.startsWith("dist/plugin/"))).toEqual([]);
    expect(runtime.packages).toEqual(["@babylonjs/core", "comlink", "pbf"]);
  });
});

test("the reference entry needs neither Node nor Babylon", async () => {
  expect((await bundle("babylon-deformable/reference")).packages).toEqual(["ml-matrix", "pbf", "zod"]);
});
