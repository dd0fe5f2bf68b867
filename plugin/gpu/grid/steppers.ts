import { DeformableError } from "../../errors.js";
import type { GpuSteppers, GridStepper } from "../../grid/types.js";
import type { SharedAsset, SharedMesh } from "../../solver/shared.js";
import type { Devices } from "../devices.js";
import { FailoverStepper } from "./failover.js";
import { raceSteppers, type Timer } from "./race.js";
import { GpuStepper } from "./stepper.js";

/** Puts `grid` bodies on WebGPU: those that ask for it, and under `auto` those for which it is faster. */
export class WebGpuSteppers implements GpuSteppers {
  /** Whether the GPU won the race. */
  private readonly verdicts = new WeakMap<SharedAsset, boolean>();

  /** `now` times the races. */
  constructor(
    private readonly devices: Devices,
    private readonly now: Timer = () => performance.now(),
  ) {}

  async create(wanted: "webgpu" | "auto", mesh: SharedMesh, onWasm: () => GridStepper): Promise<GridStepper> {
    const isAuto = wanted === "auto";
    try {
      if (isAuto && !(await this.gpuWins(mesh, onWasm))) return onWasm();
      return new FailoverStepper(await GpuStepper.create(await this.devices.open(), mesh), onWasm, isAuto);
    } catch (error) {
      // Under `auto`, a GPU that cannot do the work is only a reason to take WASM.
      if (!isAuto || !(error instanceof DeformableError)) throw error;
      this.verdicts.set(mesh.asset, false);
      return onWasm();
    }
  }

  dispose(): void {
    this.devices.dispose();
  }

  private async gpuWins(mesh: SharedMesh, onWasm: () => GridStepper): Promise<boolean> {
    const { devices, verdicts } = this;
    if (devices.isLost || !(await devices.isHardware())) return false;
    if (!verdicts.has(mesh.asset)) {
      const rivals: [GridStepper, GridStepper] = [
        await GpuStepper.create(await devices.open(), mesh),
        onWasm(),
      ];
      const race = raceSteppers(rivals, mesh, this.now);
      verdicts.set(mesh.asset, await race.finally(() => rivals.forEach((stepper) => stepper.dispose())));
    }
    return verdicts.get(mesh.asset) as boolean;
  }
}
