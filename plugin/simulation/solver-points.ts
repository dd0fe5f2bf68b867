import { pointsIn } from "../asset/region.js";
import type { AssetData, Region } from "../asset/types.js";
import { type Decoder, KINEMATICS_FLOATS } from "../decoder/decoder.js";
import { positionsOf, queryKinematics } from "../decoder/query.js";
import { GridBody } from "../grid/body.js";
import { WasmQuadrature } from "../grid/wasm-quadrature.js";
import { selectPoints } from "../math/points.js";
import { runtimeKernels } from "../wasm/kernels.js";
import { Arena } from "../wasm/memory.js";
import type { Body } from "../solver/body.js";
import type { SolverPoints } from "../protocol/queries.js";

/** More boundary points than this are thinned out evenly. */
const MAX_BOUNDARY_POINTS = 400;

function boundaryPoints({ info, points }: AssetData, driven: Region[]): Float32Array {
  const pinned = info.pins.reduce((sum, pin) => sum + pin.sampleCount, 0);
  const all = [...Array(pinned).keys(), ...driven.flatMap((region) => pointsIn(region, points))];
  const stride = Math.ceil(all.length / MAX_BOUNDARY_POINTS);
  const kept = all.filter((_, i) => i % stride === 0);
  return selectPoints(points, kept);
}

/** Places the last step's samples and their quadrature anew, so that a GPU need not read its own back. */
async function placeOnGrid(
  body: GridBody,
  decoder: Decoder,
  state: Float32Array,
): Promise<Omit<SolverPoints, "boundary">> {
  const { model, index } = body.lastStep;
  const kernels = runtimeKernels();
  const arena = new Arena(kernels);
  const quadrature = new WasmQuadrature(model, body.asset.volume, decoder);
  try {
    const samples = model.sampler.count;
    const count = samples + model.guides.length / 4;
    const latent = arena.copy(state);
    const seeds = arena.allocate(4 * count);
    const decoded = arena.allocate(count * KINEMATICS_FLOATS);
    model.sampler.write(index, kernels.floats, seeds / 4);
    kernels.write(seeds + 16 * samples, model.guides);
    await decoder.kinematics(latent, seeds, count, decoded);
    await quadrature.place(latent, seeds, decoded, count);
    return {
      samples: positionsOf(kernels.view(decoded, samples * KINEMATICS_FLOATS)),
      quadrature: positionsOf(quadrature.placed),
    };
  } finally {
    quadrature.dispose();
    arena.dispose();
  }
}

/** The points that a body's solver works on, at `state`: q and then q̇. */
export async function findSolverPoints(
  body: Body,
  decoder: Decoder,
  state: Float32Array,
): Promise<SolverPoints> {
  const { asset } = body;
  const place = async (points: ArrayLike<number> = []): Promise<Float32Array> =>
    positionsOf(await queryKinematics(decoder, state, points));
  const boundary = await place(boundaryPoints(asset, body instanceof GridBody ? body.drivenRegions : []));
  if (body instanceof GridBody) return { boundary, ...(await placeOnGrid(body, decoder, state)) };
  return {
    boundary,
    samples: await place(asset.surface?.positions),
    quadrature: await place(asset.cubature?.points),
  };
}
