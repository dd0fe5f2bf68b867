import { type Exports, wasmText } from "../generated/builder-wasm.js";
import { WasmModule } from "../wasm/memory.js";

let instance: WasmModule<Exports> | undefined;

/** This thread's instance of the builder's kernels. */
export const builderKernels = (): WasmModule<Exports> => (instance ??= new WasmModule<Exports>(wasmText));
