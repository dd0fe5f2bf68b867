import { type ElasticSolver, wasmElasticSolver } from "../cubature/elastic.js";
import type { CubatureModel } from "../cubature/model.js";
import { DeformableError } from "../errors.js";
import type { GridStepper } from "../grid/types.js";
import { WasmStepper } from "../grid/wasm-stepper.js";
import type { Backend } from "./protocol.js";
import type { SharedMesh } from "./shared.js";

/** Chooses a backend for each body, and owns what the backends share. */
export class Backends {
  async gridStepper(wanted: Backend | "auto", mesh: SharedMesh): Promise<GridStepper> {
    if (wanted !== "auto" && wanted !== "wasm")
      throw new DeformableError("backend-unavailable", `The ${wanted} backend is not available.`);
    const { data, decoder } = mesh.asset;
    return new WasmStepper("wasm", data, decoder, mesh.decodedBy(decoder));
  }

  async elasticSolver(wanted: Backend | "auto", model: CubatureModel): Promise<ElasticSolver> {
    if (wanted !== "auto" && wanted !== "wasm")
      throw new DeformableError(
        "backend-unavailable",
        `The ${wanted} backend cannot run ${model.asset.info.name}.`,
      );
    return wasmElasticSolver;
  }

  dispose(): void {}
}
