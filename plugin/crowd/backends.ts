import { CROWD_FRAME } from "../generated/layouts.js";
import type { CrowdInputs } from "./inputs.js";
import type { CrowdStepper, DeviceStepper, OpenDevice } from "./stepper.js";
import type { CrowdTables } from "./tables.js";
import type { WasmCrowdStepper } from "./wasm-stepper.js";

/**
 * In products of the cubature's table a sixtieth of a second. This many take WASM about 4 ms, and it is sure to win
 * with fewer: the device would save little, and its shapes come a frame or more later.
 */
const HEAVY_WORK = 8e7;
/** What a linear step costs, in those products for each mode. */
const LINEAR_WORK = 60;
/** How much each frame replaces of the running mean of the work, which must last, and of the time, which must be recent. */
const SMOOTHING = 1 / 30;
const TIME_SMOOTHING = 1 / 4;
/** The device is timed over this many substeps, and must be this many times as fast. */
const RACE_SUBSTEPS = 16;
const WINNING_MARGIN = 2;

/** Which stepper runs a crowd. It moves to WASM when its device is lost, and with `auto` to a device that wins a race. */
export class Backends {
  private device?: DeviceStepper;
  /** A device that has won, and takes over at the next rendered frame. */
  private winner?: DeviceStepper;
  private hasRaced = false;
  private isDisposed = false;
  private meanWork = 0;
  private meanMilliseconds = 0;

  constructor(
    private readonly wasm: WasmCrowdStepper,
    private readonly tables: CrowdTables,
    private readonly isAuto: boolean,
    private readonly openDevice: OpenDevice,
  ) {}

  get stepper(): CrowdStepper {
    return this.device ?? this.wasm;
  }

  /** Throws the cause if there is no device. */
  async useDevice(): Promise<void> {
    this.device = await this.openDevice(this.tables, false);
  }

  /** Moves to WASM if the device is lost. Returns whether it has. */
  recover(): boolean {
    if (!this.device?.isLost) return false;
    this.leaveDevice(this.device);
    return true;
  }

  /** Comes before each frame. Returns whether the state has come from a snapshot, in which nothing is awake. */
  prepare({ count, used }: CrowdInputs, isRendered: boolean): boolean {
    const { winner, wasm } = this;
    if (winner && isRendered) {
      this.winner = undefined;
      if (winner.isLost || winner.findExcess(count, used.length)) winner.dispose();
      else (this.device = winner).load(wasm.states, wasm.snapshot);
    }
    const excess = this.device?.findExcess(count, used.length);
    if (!excess) return this.recover();
    if (!this.isAuto) throw excess;
    this.leaveDevice(this.device as DeviceStepper);
    return true;
  }

  /** Takes note of what a sixtieth of a second cost in a rendered frame, and starts the race when that stays high. */
  observe(inputs: CrowdInputs, substeps: number, nonlinearSubsteps: number, milliseconds: number): void {
    if (!this.isAuto || this.hasRaced) return;
    const { size, places } = this.tables;
    // A nonlinear step evaluates the forces about twice, and each time goes through the table there and back.
    const work = size * (LINEAR_WORK * substeps + 36 * places.cubatureCount * nonlinearSubsteps);
    this.meanWork += SMOOTHING * (Math.min(work, 4 * HEAVY_WORK) - this.meanWork);
    this.meanMilliseconds += TIME_SMOOTHING * (milliseconds - this.meanMilliseconds);
    if (this.meanWork < HEAVY_WORK) return;
    this.hasRaced = true;
    const probe = inputs.copyWithoutEvents();
    void this.race(probe, inputs.count, this.meanMilliseconds);
  }

  dispose(): void {
    this.isDisposed = true;
    for (const stepper of [this.device, this.winner, this.wasm]) stepper?.dispose();
  }

  private leaveDevice(device: DeviceStepper): void {
    this.wasm.resume(device.snapshot);
    device.dispose();
    this.device = undefined;
  }

  /** WASM goes on meanwhile. Timing a short and a long frame takes the wait for the device's answer out. */
  private async race(probe: Float32Array, count: number, wasmMilliseconds: number): Promise<void> {
    const { wasm } = this;
    const [states, snapshot] = [wasm.states.slice(), { frame: 0, results: new Float32Array() }];
    const substeps = probe[CROWD_FRAME.substeps];
    const steps = Math.ceil(RACE_SUBSTEPS / substeps);
    let device: DeviceStepper | undefined;
    try {
      device = await this.openDevice(this.tables, true);
      if (!device || device.findExcess(count, probe.length)) return;
      const times: number[] = [];
      // The first warms it up.
      for (const length of [0, 0, steps]) {
        probe[CROWD_FRAME.steps] = length;
        device.load(states, snapshot);
        times.push(await device.time(probe, count));
      }
      const wins = (WINNING_MARGIN * (times[2] - times[1])) / steps < wasmMilliseconds;
      if (wins && !this.isDisposed) this.winner = device;
    } catch {
      // A device that fails has lost.
    } finally {
      if (device !== this.winner) device?.dispose();
    }
  }
}
