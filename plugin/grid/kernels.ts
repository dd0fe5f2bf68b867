import { type Exports, wasmText } from "../generated/grid-wasm.js";
import { WasmModule } from "../wasm/memory.js";

let instance: WasmModule<Exports> | undefined;

/** This thread's instance of the `grid` solver's kernels, which have a memory of their own. */
export const gridKernels = (): WasmModule<Exports> => (instance ??= new WasmModule<Exports>(wasmText));
