import { execSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { publint } from "publint";
import { formatMessage } from "publint/utils";
import { expect, test } from "vitest";
import { manifest, packageOf, read, repository } from "./support.js";

/** The packages that the sources under some folders name in a string. Some are loaded by a computed `require`. */
function packagesNamedIn(...folders) {
  const sources = folders.flatMap((folder) =>
    readdirSync(join(repository, folder), { recursive: true })
      .filter((name) => /\.[jt]s$/.test(name) && !/generated|node_modules/.test(name))
      .map((name) => read(join(folder, name))),
  );
  const matches = (pattern) =>
    sources.flatMap((text) => [...text.matchAll(pattern)].map(([, name]) => packageOf(name)));
  return {
    imported: new Set(matches(/\b(?:from |import |import\(|require\()"(?!node:)([@a-z][^"\s]*)"/g)),
    named: new Set(matches(/"([@a-z][^"\s]*)"/g)),
  };
}

const packed = JSON.parse(
  execSync("npm pack --dry-run --json --ignore-scripts", { cwd: repository, encoding: "utf8" }),
)[0].files.map((file) => file.path);

test("publint has nothing to say about the packed files", async () => {
  const files = packed.map((path) => ({ name: `/package/${path}`, data: read(path) }));
  const { messages, pkg } = await publint({ pkgDir: "/package", pack: { files }, strict: true });
  expect(messages.map((message) => formatMessage(message, pkg))).toEqual([]);
});

test("the package holds the built code, the models and the licences, and nothing else", () => {
  const wanted =
    /^(dist\/.*\.(js|d\.ts)|dist\/tensorflow\/[\w-]+\.wasm|models\/[\w-]+\.(onnx|glb|json)|LICENSE|dist\/LICENSES\.txt|README\.md|package\.json)$/;
  expect(packed.filter((path) => !wanted.test(path))).toEqual([]);
  expect(packed).toEqual(expect.arrayContaining(["LICENSE", "dist/plugin/worker.js", "models/jelly.onnx"]));
});

test("what is bundled comes with its notices and the terms of its licence", () => {
  const sections = read("dist/LICENSES.txt").split(/^# /m);
  const of = (name) => sections.find((section) => section.startsWith(name));
  for (const name of ["core", "backend-wasm", "backend-cpu"])
    expect(of(`@tensorflow/tfjs-${name}`)).toMatch(/Copyright .* Google[^]*Apache-2.0/);
  expect(of("seedrandom")).toMatch(/David Bau[^]*MIT/);
  expect(of("XNNPACK")).toContain("Redistributions in binary form");
  expect(of("comlink")).toContain("Apache License");
});

test("what the package imports is declared, and what it declares is used", () => {
  const declared = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
  const { imported, named } = packagesNamedIn("plugin", "tools");
  expect([...imported].filter((name) => !declared.includes(name) && name !== manifest.name)).toEqual([]);
  expect(declared.filter((name) => !named.has(name))).toEqual([]);
});

test("every development dependency is used", () => {
  const { named } = packagesNamedIn("plugin", "tools", "demo", "scripts", "test");
  const commands = [...Object.values(manifest.scripts), read("eslint.config.js")].join(" ");
  const isUsed = (name) =>
    name === "@types/node" || named.has(name.replace("@types/", "")) || commands.includes(name);
  expect(Object.keys(manifest.devDependencies).filter((name) => !isUsed(name))).toEqual([]);
});

test("Babylon is the only peer that a game must install", () => {
  const isRequired = (name) => !manifest.peerDependenciesMeta[name]?.optional;
  expect(Object.keys(manifest.peerDependencies).filter(isRequired)).toEqual(["@babylonjs/core"]);
});

test("the lock file matches the manifest and names no registry", () => {
  const { packages } = JSON.parse(read("package-lock.json"));
  for (const key of ["version", "dependencies", "devDependencies", "peerDependencies"])
    expect(packages[""][key]).toEqual(manifest[key]);
  for (const lock of ["package-lock.json", "test/tools/native/package-lock.json"])
    expect(read(lock)).not.toContain('"resolved"');
});
