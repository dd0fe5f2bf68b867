import type { Decoder } from "../decoder/decoder.js";
import { DeformableError } from "../errors.js";
import type { ElasticDevice } from "../protocol/elastic-device.js";
import type { BodySetup, FrameInput } from "../protocol/frames.js";
import type { SharedAsset, SharedMesh } from "../solver/shared.js";
import type { Participation, Solver, SolverOutput } from "../solver/solver.js";
import { runtimeKernels } from "../wasm/kernels.js";
import { CubatureBody } from "./body.js";
import { DeviceSolver } from "./device-solver.js";
import { type ElasticSolver, wasmElasticSolver } from "./elastic.js";
import { modelOf } from "./model.js";
import { CubatureWorld } from "./world.js";

/** The solver for games. Its bodies share one world, in which they meet each other and the rigid bodies. */
export class CubatureSolver implements Solver<CubatureBody> {
  private readonly world = new CubatureWorld();
  private device?: ElasticDevice;
  private onDevice?: DeviceSolver;

  /** `loadDevice` is called for the first body that asks for WebGPU. */
  constructor(private readonly loadDevice: () => ElasticDevice | Promise<ElasticDevice>) {}

  async addBody(id: number, setup: BodySetup, mesh: SharedMesh): Promise<CubatureBody> {
    const model = modelOf(mesh.asset);
    // Building the table now keeps that wait out of the first frame.
    mesh.blender();
    const body = new CubatureBody(id, model, setup, await this.elasticSolver(setup.backend), mesh);
    this.world.add(body);
    return body;
  }

  async decoder(asset: SharedAsset): Promise<Decoder> {
    return asset.decoderIn(runtimeKernels());
  }

  removeBody(body: CubatureBody): void {
    this.world.remove(body);
  }

  advance(frame: FrameInput, bodies: Participation<CubatureBody>[]): Promise<SolverOutput> {
    return this.world.advance(frame, bodies);
  }

  dispose(): void {
    this.world.dispose();
    this.device?.dispose();
  }

  /** `auto` takes WASM, as a step on the GPU must wait for a read-back that takes longer than the WASM solve. */
  async elasticSolver(wanted: BodySetup["backend"]): Promise<ElasticSolver> {
    if (wanted === "auto" || wanted === "wasm") return wasmElasticSolver;
    if (wanted !== "webgpu")
      throw new DeformableError("backend-unavailable", `The ${wanted} backend is not available.`);
    this.device ??= await this.loadDevice();
    await this.device.open();
    if (this.onDevice?.backend !== "webgpu") this.onDevice = new DeviceSolver(this.device);
    return this.onDevice;
  }
}
