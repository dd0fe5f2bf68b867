import { readRows, writeRows } from "../../plugin/builder/math/rows.js";
import { paddedWidth } from "../../plugin/decoder/network.js";
import { type Arena, roundUp } from "../../plugin/wasm/memory.js";
import { offlineKernels } from "../kernels.js";

interface FusedLayer {
  address: number;
  inputs: number;
  outputs: number;
  width: number;
  parameters: number;
  transposed: number;
  weightGradient: number;
  biasGradient: number;
  /** The loss's gradient at this layer's input rows. */
  inputGradient: number;
}

/** A network in the offline kernels that sums its parameters' gradients over forward and backward passes. */
export class FusedNetwork {
  /** Rows of `inputs` floats. */
  readonly input: number;
  /** Rows of `width` floats, for the caller to fill before `backward`. */
  readonly outputGradient: number;
  /** What `backward` leaves: the gradient at the input rows, which are padded here. */
  readonly inputGradient: number;
  readonly width: number;
  private readonly kernels = offlineKernels();
  private readonly layers: FusedLayer[] = [];

  /** `shapes` are those of the layers' matrices, the row of biases included. */
  constructor(arena: Arena, shapes: [number, number][], rows: number) {
    for (const [height, outputs] of shapes) {
      const inputs = height - 1;
      const width = paddedWidth(outputs);
      const parameters = arena.allocate(height * width);
      this.layers.push({
        address: this.kernels.call.createLayer(
          arena.address,
          this.layers.at(-1)?.address ?? 0,
          inputs,
          width,
          parameters,
          rows,
        ),
        inputs,
        outputs,
        width,
        parameters,
        transposed: arena.allocate(width * paddedWidth(inputs)),
        weightGradient: arena.allocate(roundUp(inputs, 4) * width),
        biasGradient: arena.allocate(width),
        inputGradient: arena.allocate(rows * paddedWidth(inputs)),
      });
    }
    this.width = this.layers[shapes.length - 1].width;
    this.inputGradient = this.layers[0].inputGradient;
    this.input = arena.allocate(rows * this.layers[0].inputs);
    this.outputGradient = arena.allocate(rows * this.width);
  }

  /** Takes new parameters and clears the gradients. */
  load(matrices: Float32Array[]): void {
    const { kernels } = this;
    this.layers.forEach((layer, depth) => {
      const { inputs, outputs, width } = layer;
      writeRows(kernels, layer.parameters, width, matrices[depth], outputs);
      kernels.call.transposeWeights(layer.address, layer.transposed, paddedWidth(inputs));
      kernels.view(layer.weightGradient, roundUp(inputs, 4) * width).fill(0);
      kernels.view(layer.biasGradient, width).fill(0);
    });
  }

  /** Returns the address of the output rows. */
  forward(points: number, streams: number): number {
    return (
      this.kernels.call.evaluateNetwork(
        this.layers[this.layers.length - 1].address,
        this.input,
        points,
        streams,
      ) >>> 0
    );
  }

  backward(points: number, streams: number): void {
    this.layers.reduceRight((gradient, layer, depth) => {
      this.kernels.call.backpropagateLayer(
        layer.address,
        depth < this.layers.length - 1,
        this.input,
        points,
        streams,
        gradient,
        layer.transposed,
        paddedWidth(layer.inputs),
        layer.weightGradient,
        layer.biasGradient,
        layer.inputGradient,
      );
      return layer.inputGradient;
    }, this.outputGradient);
  }

  /** In the layout that `load` takes. */
  gradients(): Float32Array[] {
    return this.layers.map(({ inputs, outputs, width, weightGradient, biasGradient }) => {
      const matrix = new Float32Array((inputs + 1) * outputs);
      matrix.set(readRows(this.kernels, weightGradient, width, inputs, outputs));
      matrix.set(this.kernels.view(biasGradient, outputs), inputs * outputs);
      return matrix;
    });
  }
}
