// The simulation for `worker: false`. Each solver, and WebGPU, is fetched when a body first needs it.
import type { Devices } from "../gpu/devices.js";
import { Simulation } from "../simulation/simulation.js";

/** `gpu` stands in for the browser's. */
export function createSimulation(gpu?: GPU): Simulation {
  let devices: Devices | undefined;
  const findDevices = async (): Promise<Devices> =>
    (devices ??= new (await import("../gpu/devices.js")).Devices(gpu));
  return new Simulation({
    async cubature() {
      const { CubatureSolver } = await import("../cubature/solver.js");
      return new CubatureSolver(async () => {
        const { WebGpuElasticDevice } = await import("../gpu/cubature/elastic-device.js");
        return new WebGpuElasticDevice(await findDevices());
      });
    },
    async grid() {
      const { GridSolver } = await import("../grid/solver.js");
      return new GridSolver(async () => {
        const { WebGpuSteppers } = await import("../gpu/grid/steppers.js");
        return new WebGpuSteppers(await findDevices());
      });
    },
  });
}
