// Compiles AssemblyScript, and embeds the result in a TypeScript module.
import { existsSync, readFileSync } from "node:fs";
import { basename } from "node:path";

/** The compiler's declarations of a module's exports, as an interface in which every structure is an address. */
function exportsInterface(declarations) {
  const signatures = [...declarations.matchAll(/export function (.*)/g)].map(([, signature]) => signature);
  const methods = signatures.join("\n").replace(/__(Record\d+<\w+>|Internref\d+)( \| null)?/g, "number");
  return `export interface Exports {\nmemory: WebAssembly.Memory;\n${methods}\n}\n`;
}

/** The inverse of `bytesOf` in plugin/wasm/text.ts, which describes the encoding. */
export function toText(bytes) {
  const characters = Array.from(bytes, (byte) => {
    const value = (byte + 4) % 256;
    const digit = 37 + (value % 85);
    return value < 85 ? String.fromCharCode(digit) : String.fromCharCode(121 + Math.floor(value / 85), digit);
  });
  return characters.join("");
}

/** Returns the binary and its declarations. `sources` holds the texts of files that are not on the disk. */
export async function compile(entry, moreFlags = [], sources = {}) {
  const { default: asc } = await import("assemblyscript/asc");
  const flags = "-O3 --noAssert --enable simd --use abort= --disableWarning 112";
  const outputs = {};
  const { error, stderr } = await asc.main([entry, ...flags.split(" "), ...moreFlags, "-o", "kernels.wasm"], {
    // A decorator on a function is not valid TypeScript, so the sources spell it as a comment that linters accept.
    readFile: (name) =>
      sources[name] ??
      (existsSync(name) ? readFileSync(name, "utf8").replaceAll("// @inline", "@inline") : null),
    writeFile: (name, contents) => (outputs[basename(name)] = contents),
  });
  if (error) throw new Error(`${entry} does not compile:\n${stderr}`);
  return { binary: outputs["kernels.wasm"], declarations: outputs["kernels.d.ts"] };
}

export async function embedKernels(entry, ...moreFlags) {
  const { binary, declarations } = await compile(entry, [
    "--runtime",
    "minimal",
    "--bindings",
    "raw",
    ...moreFlags,
  ]);
  return `${exportsInterface(declarations)}export const wasmText: string = ${JSON.stringify(toText(binary))};\n`;
}
