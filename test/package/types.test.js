// The package as TypeScript users see it: the declarations in dist/, under strict settings.
import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import ts from "typescript";
import { beforeAll, expect, test } from "vitest";
import { samplesIn } from "../../scripts/samples.js";
import { EXPORTS } from "./exports.js";
import { manifest, read, repository } from "./support.js";

const pages = [
  ...readdirSync(repository),
  ...readdirSync(join(repository, "docs")).map((name) => `docs/${name}`),
].filter((name) => name.endsWith(".md"));
const samples = pages.flatMap((page) =>
  samplesIn(read(page)).map(({ code, line }) => ({
    code,
    page,
    line,
    path: resolve(repository, `${page}.${line}.ts`),
  })),
);
const MISUSE = {
  path: resolve(repository, "misuse.ts"),
  code: 'import { DeformableBodyBehavior } from "babylon-deformable"; new DeformableBodyBehavior({ asset: 1 });',
};
const entries = Object.entries(manifest.exports)
  .filter(([, target]) => target.types)
  .map(([subpath, { types }]) => ({
    name: manifest.name + subpath.slice(1),
    path: resolve(repository, types),
  }));

let program;
beforeAll(() => {
  const { options } = ts.convertCompilerOptionsFromJson(
    {
      strict: true,
      noEmit: true,
      target: "ES2022",
      module: "NodeNext",
      moduleDetection: "force",
      types: ["node", "vite/client"],
    },
    repository,
  );
  const inMemory = new Map([...samples, MISUSE].map(({ path, code }) => [path, code]));
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => inMemory.get(resolve(path)) ?? ts.sys.readFile(path);
  host.getCurrentDirectory = () => repository;
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
  program = ts.createProgram([...inMemory.keys(), ...entries.map(({ path }) => path)], options, host);
});

function errorsIn(path) {
  const file = program.getSourceFile(path);
  return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
    ({ messageText }) => ts.flattenDiagnosticMessageText(messageText, "\n"),
  );
}

test.for(samples)("the sample at $page:$line compiles", ({ path }) => expect(errorsIn(path)).toEqual([]));

test("there are samples, and a wrong one would not compile", () => {
  expect(samples.length).toBeGreaterThan(5);
  expect(errorsIn(MISUSE.path)).toEqual([expect.stringContaining("'number' is not assignable")]);
});

test("the declarations that users reach are sound, and need no package that users lack", () => {
  const ours = program
    .getSourceFiles()
    .filter(({ fileName }) => resolve(fileName).startsWith(join(repository, "dist")));
  expect(ours.length).toBeGreaterThan(entries.length);
  expect(ours.flatMap(({ fileName }) => errorsIn(fileName).map((error) => `${fileName}: ${error}`))).toEqual(
    [],
  );
  const needsOwnTypes = Object.keys(manifest.devDependencies)
    .filter((name) => name.startsWith("@types/"))
    .map((name) => `from "${name.slice("@types/".length)}"`);
  expect(needsOwnTypes.filter((clause) => ours.some(({ text }) => text.includes(clause)))).toEqual([]);
});

test("the list of exports covers every entry", () => {
  expect(entries.map(({ name }) => name).sort()).toEqual(Object.keys(EXPORTS).sort());
});

test.for(entries)("$name exports exactly the listed names", async ({ name, path }) => {
  const { values, types } = EXPORTS[name];
  const checker = program.getTypeChecker();
  const declared = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path)));
  expect(declared.map((symbol) => symbol.name).sort()).toEqual([...values, ...types].sort());
  expect(Object.keys(await import(name)).sort()).toEqual(values.toSorted());
});
