// Extensions are kernel modules that work in the runtime kernels' memory: see plugin/cubature/extensions.ts. WASM has no
// loader that would move their static data or their entries in the function table, so each has a fixed place for both.
import { compile, toText } from "./kernels.js";

/** Each is a folder of plugin/assembly with an index.ts. */
export const EXTENSIONS = ["plasticity", "self-collision", "skeleton"];
const [FIRST_BYTE, DATA_BYTES, TABLE_SLOTS] = [1024, 12_288, 4];

const placeOf = (index) => [
  ...["--memoryBase", String(FIRST_BYTE + index * DATA_BYTES)],
  ...["--tableBase", String(1 + index * TABLE_SLOTS)],
];

/** For the runtime kernels, whose own come after them all. */
export const CORE_FLAGS = ["--exportTable", ...placeOf(EXTENSIONS.length)];

/** In place of AssemblyScript's own allocator, which would start a second heap. */
const RUNTIME = '@global @external("env", "allocateBlock") declare function __alloc(bytes: usize): usize;';

export async function embedExtension(name) {
  const index = EXTENSIONS.indexOf(name);
  const end = FIRST_BYTE + (index + 1) * DATA_BYTES;
  const flags = "--importMemory --importTable --zeroFilledMemory --runtime ./runtime".split(" ");
  const { binary } = await compile("extension.ts", [...flags, ...placeOf(index)], {
    "extension.ts": `export * from "./plugin/assembly/${name}/index"; export function dataEnd(): usize { return __data_end; }`,
    "./runtime.ts": RUNTIME,
  });
  // A table that is too small for the module's entries makes this throw.
  const table = new WebAssembly.Table({ element: "anyfunc", initial: 1 + (index + 1) * TABLE_SLOTS });
  const env = { memory: new WebAssembly.Memory({ initial: 2 }), table, allocateBlock: () => 0 };
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(binary), { env });
  if (exports.dataEnd() > end)
    throw new Error(`The ${name} extension has more than ${DATA_BYTES} bytes of static data.`);
  return `export const wasmText: string = ${JSON.stringify(toText(binary))};\n`;
}
