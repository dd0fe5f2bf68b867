import type { Decoder } from "../decoder/decoder.js";
import { DeformableError } from "../errors.js";
import type { BodySetup, FrameInput } from "../protocol/frames.js";
import { defaultScheme } from "../protocol/scheme.js";
import type { SharedAsset, SharedMesh } from "../solver/shared.js";
import type { Participation, Solver, SolverOutput } from "../solver/solver.js";
import { GridBody } from "./body.js";
import { gridKernels } from "./kernels.js";
import { MeshDecoder } from "./mesh-decoder.js";
import type { GpuSteppers, GridStepper } from "./types.js";
import { WasmStepper } from "./wasm-stepper.js";

/** The paper's solver. Its bodies meet nothing, so each advances on its own. */
export class GridSolver implements Solver<GridBody> {
  protected readonly cpuBackend: "wasm" | "onnx" = "wasm";
  private gpu?: GpuSteppers;

  /** `loadGpu` is called for the first body that may run on WebGPU. */
  constructor(private readonly loadGpu?: () => GpuSteppers | Promise<GpuSteppers>) {}

  async addBody(_: number, setup: BodySetup, mesh: SharedMesh): Promise<GridBody> {
    const stepper = await this.createStepper(setup.backend, mesh, setup.settings.scheme);
    return new GridBody(mesh.asset.data, setup, stepper, mesh.vertexFloats);
  }

  async decoder(asset: SharedAsset): Promise<Decoder> {
    return asset.decoderIn(gridKernels());
  }

  /** GPU bodies start together, so that their work can share a submission. The others share memory, and take turns. */
  async advance(frame: FrameInput, bodies: Participation<GridBody>[]): Promise<SolverOutput> {
    let steps = 0;
    const advance = ({ body, input }: Participation<GridBody>): Promise<unknown> =>
      body.advance(frame, input).then((taken) => (steps += taken), body.onFailure);
    const onCpu = bodies.filter(({ body }) => body.backend !== "webgpu");
    await Promise.all(bodies.filter(({ body }) => body.backend === "webgpu").map(advance));
    for (const entry of onCpu) await advance(entry);
    return { steps };
  }

  dispose(): void {
    this.gpu?.dispose();
  }

  async createStepper(
    wanted: BodySetup["backend"],
    mesh: SharedMesh,
    scheme = defaultScheme(mesh.asset.data.info.latentSize),
  ): Promise<GridStepper> {
    const decoder = await this.decoder(mesh.asset);
    const onCpu = (): GridStepper => {
      const meshDecoder = mesh.get(decoder, () => new MeshDecoder(decoder, mesh.rest));
      return new WasmStepper(this.cpuBackend, mesh.asset.data, decoder, meshDecoder);
    };
    if (wanted === this.cpuBackend) return onCpu();
    if (wanted === "wasm" || wanted === "onnx" || !this.loadGpu)
      throw new DeformableError("backend-unavailable", `The ${wanted} backend is not available.`);
    return (this.gpu ??= await this.loadGpu()).create(wanted, mesh, scheme, onCpu);
  }
}
