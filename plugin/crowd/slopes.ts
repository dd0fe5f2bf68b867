import type { Modes } from "../decoder/modes.js";
import { paddedWidth } from "../decoder/network.js";
import { IDENTITY } from "../math/affine.js";
import { pointAt } from "../math/vec3.js";
import { runtimeKernels } from "../wasm/kernels.js";
import { Arena } from "../wasm/memory.js";

/** Visits each xyz-packed point with four streams that lie `width` floats apart: W there, ∂W/∂X, ∂W/∂Y and ∂W/∂Z. */
export function forEachWithSlopes(
  modes: Modes,
  points: ArrayLike<number>,
  visit: (index: number, streams: Float32Array, width: number) => void,
): void {
  const kernels = runtimeKernels();
  const arena = new Arena(kernels);
  const width = paddedWidth(3 * modes.size);
  const input = arena.allocate(12);
  for (let index = 0; index < points.length / 3; index++) {
    kernels.write(input, [...pointAt(points, index), ...IDENTITY.slice(0, 9)]);
    const rows = kernels.call.evaluateNetwork(modes.network, input, 1, 4) >>> 0;
    visit(index, kernels.view(rows, 4 * width), width);
  }
  arena.dispose();
}
