// The default worker: the `cubature` solver on WASM. Bundlers either refuse a dynamic import in a worker or inline it,
// so WebGPU comes in a worker of its own, which this one starts for the first body that asks for it.
import { wrap } from "comlink";
import { CubatureSolver } from "../cubature/solver.js";
import { DeformableError } from "../errors.js";
import type { ElasticDevice } from "../protocol/elastic-device.js";
import { serve } from "../simulation/serve.js";
import { Simulation } from "../simulation/simulation.js";
import { runtimeKernels } from "../wasm/kernels.js";

function startGpuWorker(): ElasticDevice {
  // Bundlers recognise this exact expression.
  const worker = new Worker(new URL("./gpu-worker.js", import.meta.url), { type: "module" });
  const device = wrap<ElasticDevice>(worker);
  const failure = new Promise<never>((_, reject) =>
    worker.addEventListener("error", () =>
      reject(new Error("The worker for the webgpu backend did not load.")),
    ),
  );
  return {
    open: () =>
      Promise.race([device.open(), failure]).catch(({ message }: Error) => {
        throw new DeformableError("backend-unavailable", message);
      }),
    setTables: (id, data) => void device.setTables(id, data),
    solve: (tableIds, problems) => device.solve(tableIds, problems),
    dispose: () => worker.terminate(),
  };
}

serve(new Simulation({ cubature: () => new CubatureSolver(startGpuWorker) }));

try {
  // The first asset is still on its way.
  runtimeKernels();
} catch {
  // Its body will meet the same error, and report it.
}
