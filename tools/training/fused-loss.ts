import * as tf from "#tensorflow";
import { paddedWidth } from "../../plugin/decoder/network.js";
import { Arena } from "../../plugin/wasm/memory.js";
import { offlineKernels } from "../kernels.js";
import { type FieldBatch, type FieldLoss, plainFieldLoss } from "./field-loss.js";
import { FusedNetwork } from "./fused-network.js";

/** Points that go forward and backward together, so that their activations stay in cache. */
const CHUNK = 16;
const MAX_STREAMS = 5;

/** The field loss as one TensorFlow.js operation with a custom gradient, both computed in one SIMD pass. */
export class FusedFieldLoss {
  private readonly kernels = offlineKernels();
  private readonly arena = new Arena(this.kernels);
  private readonly network: FusedNetwork;
  private readonly inputs: number;
  private readonly outputs: number;
  /** net(X, 0) for a chunk, and the loss's gradient there. */
  private readonly rest: Float32Array;
  private readonly restGradient: Float32Array;

  constructor(shapes: [number, number][]) {
    this.network = new FusedNetwork(this.arena, shapes, CHUNK * MAX_STREAMS);
    this.inputs = shapes[0][0] - 1;
    this.outputs = shapes[shapes.length - 1][1];
    this.rest = new Float32Array(CHUNK * MAX_STREAMS * this.network.width);
    this.restGradient = new Float32Array(this.rest.length);
  }

  readonly loss: FieldLoss = (layers, batch, latent) => {
    const tensors = latent ? [...layers, latent] : layers;
    const operation = tf.customGrad(() => {
      this.network.load(layers.map((layer) => layer.dataSync() as Float32Array));
      const codes = latent?.dataSync() as Float32Array | undefined;
      const codeGradient = new Float32Array(codes?.length ?? 0);
      let total = 0;
      for (let first = 0; first < batch.coordinates.length / 3; first += CHUNK) {
        total += this.chunk(batch, first, codes, codeGradient);
      }
      const gradients = [...this.network.gradients(), codeGradient];
      return {
        value: tf.scalar(total),
        gradFunc: (upstream: tf.Tensor) =>
          tensors.map((tensor, i) => tf.mul(tf.tensor(gradients[i], tensor.shape), upstream)),
      };
    });
    return operation(...tensors) as tf.Scalar;
  };

  dispose(): void {
    this.arena.dispose();
  }

  private chunk(
    batch: FieldBatch,
    first: number,
    codes: Float32Array | undefined,
    codeGradient: Float32Array,
  ): number {
    const { kernels, network, inputs } = this;
    const { streams, snapshots, coordinates } = batch;
    const count = Math.min(CHUNK, coordinates.length / 3 - first);
    const input = kernels.view(network.input, count * streams * inputs).fill(0);
    for (let point = 0; point < count; point++) {
      for (let axis = 0; axis < 3; axis++) {
        input[point * streams * inputs + axis] = coordinates[3 * (first + point) + axis];
        if (streams > 1) input[(point * streams + 1 + axis) * inputs + axis] = 1;
      }
    }
    if (!codes) return this.compare(batch, 0, first, count);

    const restInput = input.slice();
    const size = inputs - 3;
    this.rest.set(kernels.view(network.forward(count, streams), count * streams * network.width));
    this.restGradient.fill(0);
    let total = 0;
    for (let snapshot = 0; snapshot < snapshots; snapshot++) {
      const state = snapshot * size;
      const rate = (snapshots + snapshot) * size;
      for (let row = 0; row < count * streams; row += streams) {
        for (let k = 0; k < size; k++) {
          input[row * inputs + 3 + k] = codes[state + k];
          input[(row + 4) * inputs + 3 + k] = codes[rate + k];
        }
      }
      total += this.compare(batch, snapshot, first, count);
      const stride = paddedWidth(inputs);
      const gradient = kernels.view(network.inputGradient, count * streams * stride);
      for (let row = 0; row < count * streams; row += streams) {
        for (let k = 0; k < size; k++) {
          codeGradient[state + k] += gradient[row * stride + 3 + k];
          codeGradient[rate + k] += gradient[(row + 4) * stride + 3 + k];
        }
      }
    }
    input.set(restInput);
    network.forward(count, streams);
    kernels.write(network.outputGradient, this.restGradient);
    network.backward(count, streams);
    return total;
  }

  /** Runs the input rows forward, and their errors backward. Returns their loss. */
  private compare(
    { streams, coordinates, targets, weights }: FieldBatch,
    snapshot: number,
    first: number,
    count: number,
  ): number {
    const { network, outputs, rest, restGradient } = this;
    const field = this.kernels.view(network.forward(count, streams), rest.length);
    const gradient = this.kernels.view(network.outputGradient, rest.length);
    let target = ((snapshot * coordinates.length) / 3 + first) * streams * outputs;
    let total = 0;
    for (let row = 0; row < count * streams; row++) {
      const weight = (snapshot * streams + (row % streams)) * outputs;
      for (let output = 0, at = row * network.width; output < outputs; output++, at++) {
        const error = field[at] - rest[at] - targets[target++];
        const weighted = weights[weight + output] * error;
        total += weighted * error;
        gradient[at] = 2 * weighted;
        restGradient[at] -= 2 * weighted;
      }
    }
    network.backward(count, streams);
    return total;
  }
}

/** The fused loss on the WASM backend, and the plain one on a native backend, which may have a GPU. */
export function createFieldLoss(layers: tf.Tensor2D[]): { loss: FieldLoss; dispose(): void } {
  if (tf.getBackend() !== "wasm") return { loss: plainFieldLoss, dispose: () => undefined };
  return new FusedFieldLoss(layers.map((layer) => layer.shape));
}
