// Structures and constants that more than one language needs are declared once, in AssemblyScript. This asks that
// compiler for their offsets and values, and hands them to TypeScript and to the shaders.
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import ts from "typescript";
import { compile } from "./kernels.js";

const upperCase = (name) => name.replace(/(?<=[a-z])(?=[A-Z])/g, "_").toUpperCase();

/** What a file shares: each declaration under a `// @shared` comment, or all of them in a constants.ts. */
function sharedIn(file) {
  const source = ts.createSourceFile(file, readFileSync(file, "utf8"), ts.ScriptTarget.Latest);
  const isShared = (node) =>
    basename(file) === "constants.ts" || node.getFullText(source).includes("// @shared");
  return source.statements.filter(isShared).flatMap((node) => {
    if (ts.isVariableStatement(node))
      return node.declarationList.declarations.map(({ name: { text }, type }) => ({
        file,
        symbol: text,
        name: text,
        expression: text,
        isFloat: /^f\d+$/.test(type?.getText(source)),
      }));
    const symbol = node.name.text;
    const offset = (key, field) => ({
      file,
      symbol,
      name: `${upperCase(symbol)}.${key}`,
      expression: `offsetof<${symbol}>(${field}) / 4`,
    });
    return [...node.members.map(({ name: { text } }) => offset(text, `"${text}"`)), offset("words", "")];
  });
}

/**
 * The literal for each shared name. A field `center` of a class `RigidState` is `RIGID_STATE.center`, its offset in
 * four-byte words, and `RIGID_STATE.words` is the size.
 */
export async function readLayouts(files) {
  const shared = files.flatMap(sharedIn);
  const imports = shared.map(
    ({ file, symbol }) => `import { ${symbol} } from "./${file.replaceAll("\\", "/").slice(0, -3)}";`,
  );
  const probes = shared.map(
    ({ expression }, i) => `export function read${i}(): f64 { return f64(${expression}); }`,
  );
  const { binary } = await compile("probe.ts", ["-O0", "--runtime", "minimal"], {
    "probe.ts": [...new Set(imports), ...probes].join("\n"),
  });
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(binary));
  return Object.fromEntries(
    shared.map(({ name, isFloat }, i) => {
      const value = exports[`read${i}`]();
      return [name, isFloat ? Number(value.toPrecision(7)).toExponential() : String(value)];
    }),
  );
}

export function layoutsModule(layouts) {
  const declarations = new Map();
  for (const [name, literal] of Object.entries(layouts)) {
    const [symbol, field] = name.split(".");
    declarations.set(symbol, field ? `${declarations.get(symbol) ?? ""}${field}: ${literal}, ` : literal);
  }
  return [...declarations]
    .map(([symbol, text]) => `export const ${symbol} = ${symbol in layouts ? text : `{ ${text}}`};\n`)
    .join("");
}

/** Puts each shared name's literal in its place in a shader. */
export function fillInLayouts(shader, layouts) {
  return shader.replace(/(const )?\b([A-Z][A-Z_]+(?:\.[a-z]\w*)?)\b/g, (text, isDeclared, name) => {
    if (isDeclared && name in layouts) throw new Error(`A shader declares ${name}, which the kernels share.`);
    return layouts[name] ?? text;
  });
}
