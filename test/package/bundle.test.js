import { createRequire } from "node:module";
import { relative } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "vite";
import { beforeAll, describe, expect, test } from "vitest";
import { wasmText as builderWasmText } from "../../plugin/generated/builder-wasm.js";
import { wasmText as crowdWasmText } from "../../plugin/generated/crowd-wasm.js";
import { wasmText as gridWasmText } from "../../plugin/generated/grid-wasm.js";
import { wasmText as plasticityWasmText } from "../../plugin/generated/plasticity-wasm.js";
import { wasmText as selfCollisionWasmText } from "../../plugin/generated/self-collision-wasm.js";
import { wasmText } from "../../plugin/generated/wasm.js";
import { EXPORTS } from "./exports.js";
import { packageOf, repository } from "./support.js";

/** Bundles an entry for browsers, as a game's production build would, leaving Babylon out. `names` are what it imports. */
async function bundle(entry, names) {
  const path = createRequire(import.meta.url).resolve(entry);
  const game = {
    name: "game",
    resolveId: (id) => (id === "game" ? "\0game" : null),
    load: (id) => (id === "\0game" ? `export { ${names} } from ${JSON.stringify(path)};` : null),
  };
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
    plugins: [listModules(), game],
    worker: { plugins: () => [listModules()] },
    build: {
      write: false,
      reportCompressedSize: false,
      rolldownOptions: {
        input: names ? "game" : path,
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

const gzippedSize = (texts) => texts.reduce((sum, text) => sum + gzipSync(text).length, 0);

/** The longest run of an embedded module that no bundler would escape. */
const sampleOf = (text) => text.match(/[\w%&()*+,.:;=?@-]+/g).reduce((a, b) => (b.length > a.length ? b : a));

describe("the default runtime", () => {
  let runtime;
  const names = EXPORTS["babylon-deformable"].values.filter((name) => name !== "DeformableCrowdBehavior");
  beforeAll(async () => void (runtime = await bundle("babylon-deformable", names)));

  /** Some files, and what they import statically. */
  function withImports(first) {
    const files = new Set(first);
    for (const { imports = [] } of files)
      for (const file of runtime.output) if (imports.includes(file.fileName)) files.add(file);
    return [...files];
  }

  /** The entry, what it imports statically, and the default worker. */
  const defaultFiles = () =>
    withImports(runtime.output.filter((file) => file.isEntry || /cubature-worker/.test(file.fileName)));

  test("is under 80 KB gzipped, with its worker and its WASM", async ({ annotate }) => {
    const texts = defaultFiles().map(textOf);
    expect(texts.join()).toContain(sampleOf(wasmText));
    const bytes = gzippedSize(texts);
    await annotate(`${bytes} bytes gzipped`);
    expect(bytes).toBeLessThan(80_000);
  });

  test("leaves the grid solver and WebGPU to the bodies that use them", () => {
    for (const mark of [sampleOf(gridWasmText), "@compute", "requestAdapter", "springReach"]) {
      expect(runtime.output.map(textOf).join()).toContain(mark);
      expect(defaultFiles().map(textOf).join()).not.toContain(mark);
    }
  });

  test("leaves the builder to the bodies that have no asset, and that is under 70 KB gzipped", async ({
    annotate,
  }) => {
    const first = defaultFiles();
    const texts = withImports(
      runtime.output.filter(({ fileName }) => /\/(instant|builder-worker)-/.test(fileName)),
    )
      .filter((file) => !first.includes(file))
      .map(textOf);
    for (const mark of [sampleOf(builderWasmText), "indexedDB", "unrecognized_keys"]) {
      expect(texts.join()).toContain(mark);
      expect(first.map(textOf).join()).not.toContain(mark);
    }
    const bytes = gzippedSize(texts);
    await annotate(`${bytes} bytes gzipped`);
    expect(bytes).toBeLessThan(70_000);
  });

  test("leaves plasticity and self-collision to the bodies that use them", () => {
    for (const mark of [plasticityWasmText, selfCollisionWasmText].map(sampleOf)) {
      expect(runtime.output.map(textOf).join()).toContain(mark);
      expect(defaultFiles().map(textOf).join()).not.toContain(mark);
    }
  });

  test("leaves all of the crowd to the games that import it", async () => {
    const { output } = await bundle("babylon-deformable", ["DeformableCrowdBehavior"]);
    for (const mark of [sampleOf(crowdWasmText), "createCrowdWorker", "crowdTexel", "gustiness"]) {
      expect(output.map(textOf).join()).toContain(mark);
      expect(defaultFiles().map(textOf).join()).not.toContain(mark);
    }
  });

  test("holds nothing of the bake tool or of onnxruntime", () => {
    expect(runtime.ours).toContain("dist/plugin/worker.js");
    expect(runtime.ours.filter((path) => !path.startsWith("dist/plugin/"))).toEqual([]);
    expect(runtime.packages).toEqual(["@babylonjs/core", "comlink", "pbf", "zod"]);
  });
});

test("the reference entry needs neither Node nor Babylon", async () => {
  expect((await bundle("babylon-deformable/reference")).packages).toEqual(["pbf", "zod"]);
});
