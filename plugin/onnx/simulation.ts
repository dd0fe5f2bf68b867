import type { GridStepper } from "../grid/types.js";
import { WasmStepper } from "../grid/wasm-stepper.js";
import { Backends } from "../simulation/backends.js";
import type { Backend } from "../protocol/frames.js";
import type { SharedAsset, SharedMesh } from "../solver/shared.js";
import { Simulation } from "../simulation/simulation.js";
import { OnnxDecoder } from "./decoder.js";

/** The WASM step of the `grid` solver, around a decoder that onnxruntime-web evaluates. */
class OnnxBackends extends Backends {
  override async decoder(asset: SharedAsset): Promise<OnnxDecoder> {
    const decoder = asset.get(OnnxDecoder, () => new OnnxDecoder(asset.data));
    await decoder.ready;
    return decoder;
  }

  override async gridStepper(_: Backend | "auto", mesh: SharedMesh): Promise<GridStepper> {
    const decoder = await this.decoder(mesh.asset);
    return new WasmStepper("onnx", mesh.asset.data, decoder, mesh.decodedBy(decoder));
  }
}

export const createOnnxSimulation = (): Simulation => new Simulation(new OnnxBackends());
