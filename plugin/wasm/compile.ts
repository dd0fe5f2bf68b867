import { DeformableError } from "../errors.js";

/** The magic number and the version, which is all that a module needs. */
const EMPTY_MODULE = Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0);

/** Compiles kernels, or says what keeps this browser from it. */
export function compile(binary: Uint8Array<ArrayBuffer>): WebAssembly.Module {
  let problem =
    "WebAssembly is off or forbidden. A Content-Security-Policy needs 'wasm-unsafe-eval' in script-src";
  try {
    new WebAssembly.Module(EMPTY_MODULE);
    problem = "This browser lacks WebAssembly SIMD. Use Chrome 110, Firefox 115, Safari 16.4 or later";
    return new WebAssembly.Module(binary);
  } catch (cause) {
    throw new DeformableError("backend-unavailable", `${problem}. (${cause})`, { cause });
  }
}
