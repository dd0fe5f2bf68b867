// What each source imports and exports, types included. ESLint's rule for cycles would pass over imports of types.
import { readdirSync } from "node:fs";
import { join, posix } from "node:path";
import ts from "typescript";
import { read, repository } from "./support.js";

/** Stands for the names of an import that takes the whole module. */
const EVERY_NAME = "*";

/** The names that an import or re-export takes. */
function namesTaken(node) {
  if (ts.isImportTypeNode(node)) return [node.qualifier?.text ?? EVERY_NAME];
  if (ts.isCallExpression(node)) return [EVERY_NAME];
  if (ts.isImportDeclaration(node) && !node.importClause?.namedBindings) return [];
  const list = node.importClause?.namedBindings ?? node.exportClause;
  return list?.elements?.map((element) => (element.propertyName ?? element.name).text) ?? [EVERY_NAME];
}

function namesExported(statement) {
  if (ts.isExportDeclaration(statement))
    return statement.exportClause?.elements?.map(({ name }) => name.text) ?? [];
  const has = (kind) => statement.modifiers?.some((modifier) => modifier.kind === kind);
  if (!has(ts.SyntaxKind.ExportKeyword) || has(ts.SyntaxKind.DefaultKeyword)) return [];
  return (statement.declarationList?.declarations ?? [statement]).flatMap(
    ({ name }) => name.elements?.map((element) => element.name.text) ?? name.text,
  );
}

/** From `{ path: text }` to a map from each path to its `exports`, its `identifiers` and its `imports` of the others. */
export function moduleGraph(sources) {
  const resolve = (importer, specifier) => {
    const path = posix.join(posix.dirname(importer), specifier).replace(/^dist\//, "");
    const stem = path.replace(/\.[jt]s$/, "");
    return [path, `${stem}.ts`, `${stem}/index.ts`].find((candidate) => candidate in sources);
  };
  const describe = (path) => {
    const file = ts.createSourceFile(path, sources[path], ts.ScriptTarget.Latest);
    const [imports, identifiers] = [[], []];
    const visit = (node) => {
      const isDynamic = ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword;
      const specifier = isDynamic ? node.arguments[0] : (node.moduleSpecifier ?? node.argument?.literal);
      const from = specifier?.text?.startsWith(".") && resolve(path, specifier.text);
      if (from) imports.push({ from, names: namesTaken(node) });
      if (ts.isIdentifier(node)) identifiers.push(node.text);
      ts.forEachChild(node, visit);
    };
    visit(file);
    return { imports, identifiers, exports: file.statements.flatMap(namesExported) };
  };
  return new Map(Object.keys(sources).map((path) => [path, describe(path)]));
}

/** The files under some folders that are written by hand and whose paths match, as `{ path: text }`. */
export function readSources(folders, pattern = /\.[jt]s$/) {
  const list = (folder) =>
    readdirSync(join(repository, folder), { withFileTypes: true }).flatMap((entry) => {
      const path = `${folder}/${entry.name}`;
      if (entry.isDirectory()) return /^(generated|dist|node_modules)$/.test(entry.name) ? [] : list(path);
      return pattern.test(path) ? [path] : [];
    });
  return Object.fromEntries(folders.flatMap(list).map((path) => [path, read(path)]));
}

/** One cycle for each back edge of a depth-first search. */
export function cyclesIn(graph) {
  const [cycles, done, trail] = [new Set(), new Set(), []];
  const visit = (path) => {
    if (trail.includes(path)) cycles.add([...trail.slice(trail.indexOf(path)), path].join(" → "));
    if (trail.includes(path) || done.has(path)) return;
    trail.push(path);
    for (const { from } of graph.get(path).imports) visit(from);
    done.add(trail.pop());
  };
  [...graph.keys()].forEach(visit);
  return [...cycles];
}

/** The exports that no module imports and that their own does not use, as "path: name". */
export function deadExportsIn(graph) {
  const used = new Set(
    [...graph.values()]
      .flatMap(({ imports }) => imports)
      .flatMap(({ from, names }) => names.map((name) => `${from}: ${name}`)),
  );
  return [...graph]
    .filter(([path]) => !used.has(`${path}: ${EVERY_NAME}`))
    .flatMap(([path, { exports, identifiers }]) =>
      exports
        .filter((name) => identifiers.indexOf(name) === identifiers.lastIndexOf(name))
        .map((name) => `${path}: ${name}`),
    )
    .filter((name) => !used.has(name));
}
