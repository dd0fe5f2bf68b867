import type { Share } from "../asset/footprint.js";
import type { AssetData } from "../asset/types.js";
import { paddedWidth, uploadNetwork } from "./network.js";
import { pointAt } from "../math/vec3.js";
import { runtimeKernels } from "../wasm/kernels.js";
import { Arena } from "../wasm/memory.js";

const BATCH = 16;

/** W(X) of a `factored` decoder: three rows of r numbers at each material point. */
export class Modes {
  readonly size: number;
  /** The floats from one of the network's output rows to the next. */
  readonly width: number;
  /** The length of a site: a material point's offset from the centre of mass, four floats, then W there. */
  readonly siteFloats: number;
  private readonly kernels = runtimeKernels();
  private readonly arena = new Arena(this.kernels);
  private readonly network: number;
  private readonly input = this.arena.allocate(12 * BATCH);

  constructor(readonly asset: AssetData) {
    this.size = asset.info.latentSize;
    this.width = paddedWidth(3 * this.size);
    this.siteFloats = 4 + 3 * this.size;
    this.network = uploadNetwork(this.kernels.call, this.arena, asset.layers, 4 * BATCH);
  }

  /** Calls `visit` with the address of W at each xyz-packed point, followed for four `streams` by ∂W/∂X, ∂Y, ∂Z. */
  forEach(points: ArrayLike<number>, streams: 1 | 4, visit: (index: number, address: number) => void): void {
    const { kernels } = this;
    for (let first = 0; first < points.length / 3; first += BATCH) {
      const count = Math.min(BATCH, points.length / 3 - first);
      for (let i = 0; i < count; i++) {
        kernels.write(this.input + 12 * streams * i, pointAt(points, first + i));
        if (streams === 4) kernels.write(this.input + 48 * i + 12, [1, 0, 0, 0, 1, 0, 0, 0, 1]);
      }
      const rows = kernels.call.evaluateNetwork(this.network, this.input, count, streams) >>> 0;
      for (let i = 0; i < count; i++) visit(first + i, rows + 4 * this.width * streams * i);
    }
  }

  /** W at xyz-packed points, indexed [point][axis][mode]. */
  at(points: ArrayLike<number>): Float32Array {
    const { kernels, size } = this;
    const values = new Float32Array(points.length * size);
    this.forEach(points, 1, (index, address) =>
      values.set(kernels.view(address, 3 * size), 3 * size * index),
    );
    return values;
  }

  /** The mean site of a footprint. */
  site(parts: Share[]): Float32Array {
    const site = new Float32Array(this.siteFloats);
    this.forEach(
      parts.flatMap((part) => part.point),
      1,
      (index, address) => {
        const { point, share } = parts[index];
        point.forEach((value, axis) => (site[axis] += share * (value - this.asset.info.centerOfMass[axis])));
        this.kernels.view(address, 3 * this.size).forEach((value, i) => (site[4 + i] += share * value));
      },
    );
    return site;
  }

  dispose(): void {
    this.arena.dispose();
  }
}
