import { GridSolver } from "../grid/solver.js";
import { Simulation } from "../simulation/simulation.js";
import type { SharedAsset } from "../solver/shared.js";
import { OnnxDecoder } from "./decoder.js";

/** The WASM step of the `grid` solver, around a decoder that onnxruntime-web evaluates. */
class OnnxSolver extends GridSolver {
  protected override readonly cpuBackend = "onnx";

  override async decoder(asset: SharedAsset): Promise<OnnxDecoder> {
    const decoder = asset.get(OnnxDecoder, () => new OnnxDecoder(asset.data));
    await decoder.ready;
    return decoder;
  }
}

export const createOnnxSimulation = (): Simulation => new Simulation({ grid: () => new OnnxSolver() });
