import { DeformableError } from "../../errors.js";
import type { GpuSteppers, GridStepper } from "../../grid/types.js";
import type { GridScheme } from "../../protocol/frames.js";
import type { SharedMesh } from "../../solver/shared.js";
import type { Devices } from "../devices.js";
import { Race, type Timer } from "./race.js";
import { GpuStepper } from "./stepper.js";
import { SwitchingStepper, takeTurn } from "./switching.js";

/** Puts `grid` bodies on WebGPU: those that ask for it, and under `auto` those for which it is faster. */
export class WebGpuSteppers implements GpuSteppers {
  /** Whether the GPU won the race, by mesh and by the scheme's JSON. */
  private readonly verdicts = new WeakMap<SharedMesh, Map<string, boolean>>();

  /** `now` times the races. */
  constructor(
    private readonly devices: Devices,
    private readonly now: Timer = () => performance.now(),
  ) {}

  async create(
    wanted: "webgpu" | "auto",
    mesh: SharedMesh,
    scheme: GridScheme,
    onWasm: () => GridStepper,
  ): Promise<GridStepper> {
    if (wanted === "webgpu")
      return new SwitchingStepper(await GpuStepper.create(await this.devices.open(), mesh), onWasm);
    const choose = (next: GridScheme): Promise<GridStepper> =>
      takeTurn(() => this.choose(mesh, next, onWasm()));
    return new SwitchingStepper(await choose(scheme), onWasm, { scheme, choose });
  }

  dispose(): void {
    this.devices.dispose();
  }

  /** Returns the faster stepper, and disposes of the other. */
  private async choose(mesh: SharedMesh, scheme: GridScheme, onWasm: GridStepper): Promise<GridStepper> {
    const { devices } = this;
    const verdicts = this.verdicts.get(mesh) ?? new Map<string, boolean>();
    this.verdicts.set(mesh, verdicts);
    const key = JSON.stringify(scheme);
    if (verdicts.get(key) === false || !devices.mayExist) return onWasm;
    let onGpu: GridStepper | undefined;
    let winner = onWasm;
    try {
      const race = verdicts.has(key) ? undefined : new Race(mesh, scheme, this.now);
      if (!(await race?.isWalkover(onWasm)) && (await devices.isHardware())) {
        onGpu = await this.borrowDevice(mesh);
        if (!race || (await race.firstIsFaster([onGpu, onWasm]))) winner = onGpu;
      }
    } catch (error) {
      // A GPU that cannot do the work is only a reason to take WASM.
      if (!(error instanceof DeformableError)) throw error;
    }
    verdicts.set(key, winner === onGpu);
    (winner === onGpu ? onWasm : onGpu)?.dispose();
    return winner;
  }

  /** A stepper that keeps the device open only for as long as it lives. */
  private async borrowDevice(mesh: SharedMesh): Promise<GridStepper> {
    const context = await this.devices.open();
    const release = (): void => this.devices.release();
    try {
      return await GpuStepper.create(context, mesh, release);
    } catch (error) {
      release();
      throw error;
    }
  }
}
