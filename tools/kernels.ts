import { WasmModule } from "../plugin/wasm/memory.js";
import { type Exports, wasmText } from "./generated/wasm.js";

let instance: WasmModule<Exports> | undefined;

/** This thread's instance of the offline kernels. */
export const offlineKernels = (): WasmModule<Exports> => (instance ??= new WasmModule<Exports>(wasmText));
