import { type ElasticSolver, wasmElasticSolver } from "../cubature/elastic.js";
import type { CubatureModel } from "../cubature/model.js";
import type { Decoder } from "../decoder/decoder.js";
import { DeformableError } from "../errors.js";
import { isHardware, openContext, requestAdapter } from "../gpu/adapter.js";
import type { GpuContext } from "../gpu/context.js";
import { GpuElasticSolver } from "../gpu/cubature/solver.js";
import { FailoverSolver, FailoverStepper } from "../gpu/failover.js";
import { GpuStepper } from "../gpu/grid/stepper.js";
import { raceSolvers, raceSteppers, type Timer } from "../gpu/race.js";
import type { GridStepper } from "../grid/types.js";
import { WasmStepper } from "../grid/wasm-stepper.js";
import type { Backend } from "../protocol/frames.js";
import type { SharedAsset, SharedMesh } from "../solver/shared.js";

/** Chooses a backend for each body, and owns what the backends share. Calls must not overlap. */
export class Backends {
  private context?: GpuContext;
  private adapter?: Promise<GPUAdapter>;
  /** The one that all `cubature` bodies on the current device share. */
  private solver?: GpuElasticSolver;
  private failoverSolver?: FailoverSolver;
  /** Whether the GPU won the race, for each asset under each solver. */
  private readonly verdicts = new WeakMap<object, boolean>();

  /** `now` times the races that decide `auto`. */
  constructor(
    private readonly gpu: GPU | undefined = globalThis.navigator?.gpu,
    private readonly now: Timer = () => performance.now(),
  ) {}

  /** What answers queries about an asset's bodies. */
  async decoder(asset: SharedAsset): Promise<Decoder> {
    return asset.decoder;
  }

  async gridStepper(wanted: Backend | "auto", mesh: SharedMesh): Promise<GridStepper> {
    const { data, decoder } = mesh.asset;
    const onWasm = (): GridStepper => new WasmStepper("wasm", data, decoder, mesh.decodedBy(decoder));
    const race = async (context: GpuContext): Promise<boolean> => {
      const steppers: [GridStepper, GridStepper] = [await GpuStepper.create(context, mesh), onWasm()];
      return raceSteppers(steppers, mesh, this.now).finally(() =>
        steppers.forEach((stepper) => stepper.dispose()),
      );
    };
    const context = await this.choose(wanted, mesh.asset, race);
    const stepper =
      context && (await GpuStepper.create(context, mesh).catch((error) => this.excuse(wanted, error)));
    return stepper ? new FailoverStepper(stepper, onWasm, wanted === "auto") : onWasm();
  }

  async elasticSolver(wanted: Backend | "auto", model: CubatureModel): Promise<ElasticSolver> {
    const onGpu = async (context: GpuContext): Promise<ElasticSolver> =>
      (this.solver ??= await GpuElasticSolver.create(context));
    const race = async (context: GpuContext): Promise<boolean> =>
      raceSolvers([await onGpu(context), wasmElasticSolver], model, this.now);
    const context = await this.choose(wanted, model, race);
    return context ? (this.failoverSolver ??= new FailoverSolver(await onGpu(context))) : wasmElasticSolver;
  }

  dispose(): void {
    this.context?.dispose();
  }

  /** The device to run on, or undefined for WASM. `race` says whether the GPU is faster for `subject`. */
  private async choose(
    wanted: Backend | "auto",
    subject: object,
    race: (context: GpuContext) => Promise<boolean>,
  ): Promise<GpuContext | undefined> {
    if (wanted === "wasm") return undefined;
    if (wanted === "webgpu") return this.openDevice();
    if (wanted !== "auto")
      throw new DeformableError("backend-unavailable", `The ${wanted} backend is not available.`);
    if (this.context?.queue.loss) return undefined;
    if (!this.verdicts.has(subject)) {
      const wins = async (): Promise<boolean> =>
        isHardware(await this.findAdapter()) && race(await this.openDevice());
      this.verdicts.set(subject, (await wins().catch((error) => this.excuse(wanted, error))) ?? false);
    }
    return this.verdicts.get(subject) ? this.context : undefined;
  }

  /** Under `auto`, a GPU that cannot do the work is only a reason to take WASM. */
  private excuse(wanted: Backend | "auto", error: unknown): undefined {
    if (wanted !== "auto" || !(error instanceof DeformableError)) throw error;
  }

  private findAdapter(): Promise<GPUAdapter> {
    return (this.adapter ??= requestAdapter(this.gpu));
  }

  /** The simulation's one device, which a new one replaces only once it is lost. */
  private async openDevice(): Promise<GpuContext> {
    if (this.context && !this.context.queue.loss) return this.context;
    // An adapter gives only one device.
    const adapter = this.context ? (this.adapter = requestAdapter(this.gpu)) : this.findAdapter();
    this.solver = this.failoverSolver = undefined;
    return (this.context = await openContext(await adapter));
  }
}
