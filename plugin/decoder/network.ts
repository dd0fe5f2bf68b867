import type { Layer } from "../asset/types.js";
import { type Arena, roundUp } from "../wasm/memory.js";

/** The kernels pad each row of a layer's outputs to this many floats. */
export const paddedWidth = (outputs: number): number => roundUp(outputs, 8);

/** A layer's weights and then its biases, in padded rows. */
function packLayer({ inputs, outputs, weights, biases }: Layer): Float32Array {
  const width = paddedWidth(outputs);
  const packed = new Float32Array((inputs + 1) * width);
  for (let row = 0; row < inputs; row++)
    packed.set(weights.subarray(row * outputs, (row + 1) * outputs), row * width);
  packed.set(biases, inputs * width);
  return packed;
}

interface LayerKernels {
  createLayer(
    arena: number,
    previous: number,
    inputs: number,
    width: number,
    parameters: number,
    rows: number,
  ): number;
}

/** Builds a network with room for `rows` rows in a kernel module, and returns its top layer. */
export function uploadNetwork(kernels: LayerKernels, arena: Arena, layers: Layer[], rows: number): number {
  return layers.reduce(
    (previous, layer) =>
      kernels.createLayer(
        arena.address,
        previous,
        layer.inputs,
        paddedWidth(layer.outputs),
        arena.copy(packLayer(layer)),
        rows,
      ),
    0,
  );
}
