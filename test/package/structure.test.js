import { expect, test } from "vitest";
import { cyclesIn, deadExportsIn, moduleGraph, readSources } from "./module-graph.js";

const graph = moduleGraph(readSources(["plugin", "tools", "demo", "scripts", "test"]));

test("no import closes a cycle", () => {
  expect(graph.get("plugin/index.ts").imports.length).toBeGreaterThan(5);
  expect(cyclesIn(graph)).toEqual([]);
});

test.for([
  'import { a } from "./a.js";',
  'import type { A } from "./a.js";',
  'import { type A } from "./a";',
  'export type { A } from "./a.js";',
  'export * from "./a.js";',
  'import "./a.js";',
  'const load = () => import("./a.js");',
  'type B = import("./a.js").A;',
])("%s can close one", (text) => {
  const sources = { "a.ts": 'import type { B } from "./b.js";', "b.ts": text };
  expect(cyclesIn(moduleGraph(sources))).toEqual(["a.ts → b.ts → a.ts"]);
});

test("every export of the package's and the playground's modules is used", () => {
  // The hosts and the shaders reach the kernels' names through generated code, and the build links the extensions.
  const hosts = Object.entries(readSources(["plugin", "tools", "scripts/build"], /\.([jt]s|wgsl|glsl)$/))
    .filter(([path]) => !path.includes("/assembly/"))
    .flatMap(([, text]) => text.match(/\w+/g));
  const isInUse = (entry) => {
    const [path, name] = entry.split(": ");
    if (path.includes("/assembly/")) return hosts.includes(name);
    // types.test.js checks the public entries.
    return /^(scripts|test)\/|^(plugin|plugin\/onnx|tools|tools\/reference)\/index\.ts$/.test(path);
  };
  expect(deadExportsIn(graph).filter((entry) => !isInUse(entry))).toEqual([]);
});

test("an export is dead unless its own module or another uses it", () => {
  const sources = {
    "a.ts": "export const own = 1, imported = own, dead = 2; export type Dead = 3;",
    "b.ts": 'import { imported as renamed } from "./a.js";',
  };
  expect(deadExportsIn(moduleGraph(sources))).toEqual(["a.ts: dead", "a.ts: Dead"]);
});
