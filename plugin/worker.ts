// The worker that has everything: for `grid` bodies, and for `createWorker`.
import { CubatureSolver } from "./cubature/solver.js";
import { WebGpuElasticDevice } from "./gpu/cubature/elastic-device.js";
import { Devices } from "./gpu/devices.js";
import { WebGpuSteppers } from "./gpu/grid/steppers.js";
import { GridSolver } from "./grid/solver.js";
import { serve } from "./simulation/serve.js";
import { Simulation } from "./simulation/simulation.js";

const devices = new Devices();

serve(
  new Simulation({
    cubature: () => new CubatureSolver(() => new WebGpuElasticDevice(devices)),
    grid: () => new GridSolver(() => new WebGpuSteppers(devices)),
  }),
);
