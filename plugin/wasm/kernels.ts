import { type Exports, wasmText } from "../generated/wasm.js";
import { WasmModule } from "./memory.js";

export type Kernels = WasmModule<Exports>;

let instance: Kernels | undefined;

/** This thread's instance of the runtime kernels. */
export const runtimeKernels = (): Kernels => (instance ??= new WasmModule<Exports>(wasmText));
