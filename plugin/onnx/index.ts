/** The entry point `babylon-deformable/onnx`. Only its worker, or `worker: false`, loads onnxruntime-web. */
import type { BackendModule } from "../client/route.js";

/**
 * The `backend` option that has onnxruntime-web evaluate the asset's graph, whatever its architecture.
 *
 * ```ts
 * const body = new DeformableBodyBehavior({ asset: "trained-elsewhere.onnx", backend: onnxBackend });
 * ```
 */
export const onnxBackend: BackendModule = {
  name: "onnx",
  // Bundlers recognise this exact expression.
  createWorker: () => new Worker(new URL("./worker.js", import.meta.url), { type: "module" }),
  createSimulation: async () => (await import("./simulation.js")).createOnnxSimulation(),
};
