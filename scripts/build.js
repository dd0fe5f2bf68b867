// Compiles the AssemblyScript kernels, embeds them and the WGSL in modules under generated/, and emits dist/.
// Embedding means that no bundler has to be taught about .wasm or .wgsl files. `--kernels` stops before dist/.
import { execFileSync } from "node:child_process";
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join, parse } from "node:path";
import { minifyWgsl } from "./minify-wgsl.js";

const filesUnder = (folder, ending) =>
  (existsSync(folder) ? readdirSync(folder, { recursive: true }) : [])
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name))
    .sort();

function writeIfStale(output, sources, generate) {
  const built = statSync(output, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if ([import.meta.filename, ...sources].every((source) => statSync(source).mtimeMs < built)) return;
  mkdirSync(dirname(output), { recursive: true });
  return Promise.resolve(generate()).then((text) => writeFileSync(output, text));
}

/** The compiler's declarations of a module's exports, as an interface in which every structure is an address. */
function exportsInterface(declarations) {
  const signatures = [...declarations.matchAll(/export function (.*)/g)].map(([, signature]) => signature);
  const methods = signatures.join("\n").replace(/__(Record\d+<\w+>|Internref\d+)( \| null)?/g, "number");
  return `export interface Exports {\nmemory: WebAssembly.Memory;\n${methods}\n}\n`;
}

/** The inverse of `bytesOf` in plugin/wasm/text.ts, which describes the encoding. */
function toText(bytes) {
  const characters = Array.from(bytes, (byte) => {
    const value = (byte + 4) % 256;
    const digit = 37 + (value % 85);
    return value < 85 ? String.fromCharCode(digit) : String.fromCharCode(121 + Math.floor(value / 85), digit);
  });
  return characters.join("");
}

async function compileKernels(entry, ...moreFlags) {
  const { default: asc } = await import("assemblyscript/asc");
  const flags =
    "-O3 --noAssert --enable simd --runtime minimal --use abort= --disableWarning 112 --bindings raw";
  const outputs = {};
  const { error, stderr } = await asc.main([entry, ...flags.split(" "), ...moreFlags, "-o", "kernels.wasm"], {
    // A decorator on a function is not valid TypeScript, so the sources spell it as a comment that linters accept.
    readFile: (name) =>
      existsSync(name) ? readFileSync(name, "utf8").replaceAll("// @inline", "@inline") : null,
    writeFile: (name, contents) => (outputs[basename(name)] = contents),
  });
  if (error) throw new Error(`${entry} does not compile:\n${stderr}`);
  const text = JSON.stringify(toText(outputs["kernels.wasm"]));
  return `${exportsInterface(outputs["kernels.d.ts"])}export const wasmText: string = ${text};\n`;
}

function embedShaders(files, minify = (texts) => texts) {
  const camelCase = (file) => parse(file).name.replace(/-(.)/g, (_, letter) => letter.toUpperCase());
  const texts = minify(files.map((file) => readFileSync(file, "utf8").replace(/^\s*(\/\/.*\n)?/gm, "")));
  return files
    .map((file, i) => `export const ${camelCase(file)}: string = ${JSON.stringify(texts[i])};\n`)
    .join("");
}

const runtimeKernels = filesUnder("plugin/assembly", ".ts");
await writeIfStale("plugin/generated/wasm.ts", runtimeKernels, () =>
  compileKernels("plugin/assembly/index.ts", "--shrinkLevel", "1"),
);
await writeIfStale(
  "tools/generated/wasm.ts",
  [...runtimeKernels, ...filesUnder("tools/assembly", ".ts")],
  () => compileKernels("tools/assembly/index.ts"),
);
const [shaders, hosts] = [".wgsl", ".ts"].map((ending) => filesUnder("plugin/gpu", ending));
const hostCode = hosts.map((file) => readFileSync(file, "utf8")).join("\n");
await writeIfStale("plugin/generated/shaders.ts", [...shaders, ...hosts], () =>
  embedShaders(shaders, (texts) => minifyWgsl(texts, hostCode)),
);
// The renderer's shaders go apart from the solvers', which only the worker needs.
const renderShaders = [".wgsl", ".glsl"].flatMap((ending) => filesUnder("plugin/babylon", ending));
await writeIfStale("plugin/generated/render-shaders.ts", renderShaders, () => embedShaders(renderShaders));

if (!process.argv.includes("--kernels")) {
  const tsc = ["node_modules/typescript/bin/tsc", "-p", "tsconfig.build.json", "--noCheck", "--incremental"];
  execFileSync(process.execPath, [...tsc, "--tsBuildInfoFile", "dist/.tsbuildinfo"], { stdio: "inherit" });
  if (existsSync("dist/tools/cli/main.js")) chmodSync("dist/tools/cli/main.js", 0o755);
}
