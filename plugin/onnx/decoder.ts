import { env, InferenceSession, Tensor } from "onnxruntime-web/wasm";
import { decoderPorts } from "../asset/ports.js";
import type { AssetData } from "../asset/types.js";
import { type Decoder, KINEMATICS_FLOATS } from "../decoder/decoder.js";
import { DeformableError } from "../errors.js";
import { selectPoints } from "../math/points.js";
import { range } from "../math/random.js";
import { sizeOf } from "../math/vec3.js";
import { gridKernels } from "../grid/kernels.js";

/** Points in one run of the graph, which bounds its memory. */
const BATCH = 2048;
/** How many points the rest shape is checked at, and by what share of the body's size it may be off. */
const REST_POINTS = 64;
const REST_TOLERANCE = 1e-3;

type Outputs = Record<"x" | "F" | "dxdq", Float32Array>;

/** An asset's graph, evaluated by onnxruntime-web. Bodies can share one. */
export class OnnxDecoder implements Decoder {
  /** Resolves when the graph has loaded and has passed its checks. */
  readonly ready: Promise<void>;
  readonly kernels = gridKernels();
  private readonly size: number;
  private readonly session: Promise<InferenceSession>;

  constructor(private readonly asset: AssetData) {
    this.size = asset.info.latentSize;
    // More threads would need cross-origin isolation.
    env.wasm.numThreads = 1;
    // The asset's tables are initializers that no node reads, which would each draw a warning.
    this.session = InferenceSession.create(asset.file as Uint8Array, { logSeverityLevel: 4 });
    this.ready = this.checkRestShape().catch(({ message }: Error) => {
      throw /no available backend/.test(message)
        ? new DeformableError("backend-unavailable", `onnxruntime-web has not loaded: ${message}`)
        : new DeformableError(
            "asset-invalid",
            `The decoder of "${asset.info.name}" cannot be used: ${message}`,
          );
    });
  }

  kinematics(state: number, points: number, count: number, out: number): Promise<void> {
    const { size } = this;
    return this.evaluate(state, points, count, ({ x, F, dxdq }, i, index, floats) => {
      const at = (out >>> 2) + index * KINEMATICS_FLOATS;
      const rate = (state >>> 2) + size;
      floats.fill(0, at, at + KINEMATICS_FLOATS);
      for (let axis = 0; axis < 3; axis++) {
        const row = 3 * i + axis;
        floats[at + axis] = x[row];
        for (let column = 0; column < 3; column++) floats[at + 4 + 4 * column + axis] = F[3 * row + column];
        for (let k = 0; k < size; k++) floats[at + 16 + axis] += dxdq[row * size + k] * floats[rate + k];
      }
    });
  }

  jacobians(state: number, points: number, count: number, out: number): Promise<void> {
    const { size } = this;
    return this.evaluate(state, points, count, ({ dxdq }, i, index, floats) => {
      for (let k = 0, at = (out >>> 2) + 4 * size * index; k < size; k++, at += 4) {
        for (let axis = 0; axis < 3; axis++) floats[at + axis] = dxdq[(3 * i + axis) * size + k];
        floats[at + 3] = 0;
      }
    });
  }

  dispose(): void {
    this.session.then((session) => session.release()).catch(() => undefined);
  }

  /** Calls `write` for each point, with its number in the batch, its number overall, and all of kernel memory. */
  private async evaluate(
    state: number,
    points: number,
    count: number,
    write: (outputs: Outputs, inBatch: number, index: number, floats: Float32Array) => void,
  ): Promise<void> {
    const { kernels } = this;
    const latent = kernels.view(state, this.size).slice();
    for (let first = 0; first < count; first += BATCH) {
      const taken = Math.min(BATCH, count - first);
      const padded = kernels.view(points + 16 * first, 4 * taken);
      const packed = new Float32Array(3 * taken);
      for (let i = 0; i < packed.length; i++) packed[i] = padded[i + Math.floor(i / 3)];
      const outputs = await this.run(packed, latent);
      const { floats } = kernels;
      for (let i = 0; i < taken; i++) write(outputs, i, first + i, floats);
    }
  }

  private async run(points: Float32Array, latent: Float32Array): Promise<Outputs> {
    const count = points.length / 3;
    const session = await this.session;
    const results = await session.run({
      X: new Tensor(points, [count, 3]),
      q: new Tensor(latent, [this.size]),
    });
    const entries = decoderPorts(this.size, count).outputs.map(([name, shape]) => {
      const tensor = results[name];
      if (tensor?.type === "float32" && String(tensor.dims) === String(shape)) return [name, tensor.data];
      const given = tensor ? `${tensor.type} [${tensor.dims}]` : "missing";
      throw new Error(
        `for ${count} points its output ${name} must be float32 [${shape}], and it is ${given}.`,
      );
    });
    return Object.fromEntries(entries);
  }

  private async checkRestShape(): Promise<void> {
    const { points, info } = this.asset;
    const spread = range(REST_POINTS).map((i) => Math.floor((i * points.length) / (3 * REST_POINTS)));
    const rest = selectPoints(points, spread);
    const { x, F, dxdq } = await this.run(rest, new Float32Array(this.size));
    const isAtRest =
      x.every((value, i) => Math.abs(value - rest[i]) <= REST_TOLERANCE * sizeOf(info.bounds)) &&
      F.every((value, i) => Math.abs(value - Number((i % 9) % 4 === 0)) <= REST_TOLERANCE);
    if (!isAtRest) throw new Error("q = 0 must be the rest shape, with x = X and F the identity.");
    if (!dxdq.every(Number.isFinite)) throw new Error("its output dxdq is not finite at rest.");
  }
}
