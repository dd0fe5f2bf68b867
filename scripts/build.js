// Compiles the AssemblyScript kernels, writes them, their layouts and the shaders under generated/, and emits dist/.
// Embedding means that no bundler has to be taught about .wasm or .wgsl files. `--kernels` stops before dist/.
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, parse } from "node:path";
import { builderVersionModule } from "./build/builder-version.js";
import { bundleForCdn } from "./build/cdn.js";
import { emit } from "./build/emit.js";
import { CORE_FLAGS, embedExtension, EXTENSIONS } from "./build/extensions.js";
import { embedKernels } from "./build/kernels.js";
import { fillInLayouts, layoutsModule, readLayouts } from "./build/layouts.js";
import { writeLicenses } from "./build/licenses.js";
import { link } from "./build/link.js";
import { minifyWgsl } from "./build/minify-wgsl.js";
import { bundleTensorFlow } from "./build/tensorflow.js";

const filesUnder = (folder, ending) =>
  (existsSync(folder) ? readdirSync(folder, { recursive: true }) : [])
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name))
    .sort();

function writeIfStale(output, sources, generate) {
  const built = statSync(output, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const generators = ["kernels", "layouts", "minify-wgsl"].map((name) => `scripts/build/${name}.js`);
  const scripts = [import.meta.filename, ...generators];
  if ([...scripts, ...sources].every((source) => statSync(source).mtimeMs < built)) return;
  mkdirSync(dirname(output), { recursive: true });
  return Promise.resolve(generate()).then((text) => writeFileSync(output, text));
}

function embedShaders(files, layouts, minify = (texts) => texts) {
  const camelCase = (file) => parse(file).name.replace(/-(.)/g, (_, letter) => letter.toUpperCase());
  const read = (file) => fillInLayouts(readFileSync(file, "utf8").replace(/^\s*(\/\/.*\n)?/gm, ""), layouts);
  const texts = minify(files.map(read));
  return files
    .map((file, i) => `export const ${camelCase(file)}: string = ${JSON.stringify(texts[i])};\n`)
    .join("");
}

const [pluginKernels, toolKernels] = ["plugin", "tools"].map((top) => filesUnder(`${top}/assembly`, ".ts"));
// No other module imports the crowd's kernels.
const runtimeKernels = pluginKernels.filter((file) => !dirname(file).endsWith("crowd"));
const allKernels = [...runtimeKernels, ...toolKernels];
await writeIfStale("plugin/generated/wasm.ts", runtimeKernels, () =>
  embedKernels("plugin/assembly/index.ts", "--shrinkLevel", "1", "--converge", ...CORE_FLAGS),
);
for (const name of EXTENSIONS)
  await writeIfStale(`plugin/generated/${name}-wasm.ts`, runtimeKernels, () => embedExtension(name));
await writeIfStale("plugin/generated/grid-wasm.ts", runtimeKernels, () =>
  embedKernels("plugin/assembly/grid/index.ts"),
);
await writeIfStale("plugin/generated/crowd-wasm.ts", pluginKernels, () =>
  embedKernels("plugin/assembly/crowd/index.ts"),
);
await writeIfStale(
  "plugin/generated/builder-wasm.ts",
  [...runtimeKernels, ...filesUnder("plugin/builder/assembly", ".ts")],
  () => embedKernels("plugin/builder/assembly/index.ts"),
);
await writeIfStale("tools/generated/wasm.ts", allKernels, () => embedKernels("tools/assembly/index.ts"));

let reading;
const layouts = () => (reading ??= readLayouts(pluginKernels));
await writeIfStale("plugin/generated/layouts.ts", pluginKernels, async () => layoutsModule(await layouts()));
await writeIfStale("tools/generated/layouts.ts", allKernels, async () =>
  layoutsModule(await readLayouts(toolKernels)),
);

const [shaders, hosts] = [".wgsl", ".ts"].map((ending) => filesUnder("plugin/gpu", ending));
const hostCode = hosts.map((file) => readFileSync(file, "utf8")).join("\n");
await writeIfStale("plugin/generated/shaders.ts", [...shaders, ...hosts, ...pluginKernels], async () =>
  embedShaders(shaders, await layouts(), (texts) => minifyWgsl(texts, hostCode)),
);
// The renderer's shaders go apart from the solvers', which only a worker needs.
const renderShaders = [".wgsl", ".glsl"].flatMap((ending) => filesUnder("plugin/babylon", ending));
await writeIfStale("plugin/generated/render-shaders.ts", [...renderShaders, ...runtimeKernels], async () =>
  embedShaders(renderShaders, await layouts()),
);

const builderVersion = builderVersionModule();
const versionFile = "plugin/generated/builder-version.ts";
if (!existsSync(versionFile) || readFileSync(versionFile, "utf8") !== builderVersion)
  writeFileSync(versionFile, builderVersion);

if (!process.argv.includes("--kernels")) {
  emit();
  writeLicenses([await link(), ...(await bundleForCdn()), await bundleTensorFlow()]);
  if (existsSync("dist/tools/cli/main.js")) chmodSync("dist/tools/cli/main.js", 0o755);
}
