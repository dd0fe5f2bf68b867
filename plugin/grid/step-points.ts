import type { AssetData } from "../asset/types.js";
import { type Decoder, KINEMATICS_FLOATS } from "../decoder/decoder.js";
import { positionsOf } from "../decoder/query.js";
import type { SolverPoints } from "../protocol/queries.js";
import { Arena } from "../wasm/memory.js";
import { gridKernels } from "./kernels.js";
import type { GridModel } from "./types.js";
import { WasmQuadrature } from "./wasm-quadrature.js";

/** Places step number `index`'s samples and their quadrature anew, so that a GPU need not read its own back. */
export async function placeStepPoints(
  { volume }: AssetData,
  model: GridModel,
  index: number,
  decoder: Decoder,
  state: Float32Array,
): Promise<Omit<SolverPoints, "boundary">> {
  const kernels = gridKernels();
  const arena = new Arena(kernels);
  const quadrature = new WasmQuadrature(model, volume, decoder);
  try {
    const samples = model.sampler.count;
    const count = samples + model.guides.length / 4;
    const latent = arena.copy(state);
    const seeds = arena.allocate(4 * count);
    const decoded = arena.allocate(samples * KINEMATICS_FLOATS);
    model.sampler.write(index, kernels.floats, seeds / 4);
    kernels.write(seeds + 16 * samples, model.guides);
    await decoder.kinematics(latent, seeds, samples, decoded);
    await quadrature.place(latent, decoded, seeds, count);
    return {
      samples: positionsOf(kernels.view(decoded, samples * KINEMATICS_FLOATS)),
      quadrature: positionsOf(quadrature.placed),
    };
  } finally {
    quadrature.dispose();
    arena.dispose();
  }
}
