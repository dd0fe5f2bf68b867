import type { Share } from "../asset/footprint.js";
import type { AssetData } from "../asset/types.js";
import { paddedWidth, uploadNetwork } from "./network.js";
import { NETWORK_ROWS } from "../generated/layouts.js";
import { pointAt } from "../math/vec3.js";
import { runtimeKernels } from "../wasm/kernels.js";
import { Arena } from "../wasm/memory.js";

/** W(X) of a `factored` decoder: three rows of r numbers at each material point. */
export class Modes {
  readonly size: number;
  /** The address of the kernels' network, which has room for `NETWORK_ROWS`. */
  readonly network: number;
  /** The length of a site: a material point's offset from the centre of mass, four floats, then W there. */
  readonly siteFloats: number;
  private readonly kernels = runtimeKernels();
  private readonly arena = new Arena(this.kernels);
  private readonly input = this.arena.allocate(3 * NETWORK_ROWS);

  constructor(readonly asset: AssetData) {
    this.size = asset.info.latentSize;
    this.siteFloats = 4 + 3 * this.size;
    this.network = uploadNetwork(this.kernels.call, this.arena, asset.layers, NETWORK_ROWS);
  }

  /** W at xyz-packed points, indexed [point][axis][mode]. */
  at(points: ArrayLike<number>): Float32Array {
    const { kernels, size } = this;
    const values = new Float32Array(points.length * size);
    for (let first = 0; first < points.length / 3; first += NETWORK_ROWS) {
      const count = Math.min(NETWORK_ROWS, points.length / 3 - first);
      for (let i = 0; i < count; i++) kernels.write(this.input + 12 * i, pointAt(points, first + i));
      const rows = kernels.call.evaluateNetwork(this.network, this.input, count, 1) >>> 0;
      for (let i = 0; i < count; i++)
        values.set(kernels.view(rows + 4 * paddedWidth(3 * size) * i, 3 * size), 3 * size * (first + i));
    }
    return values;
  }

  /** The mean site of a footprint. */
  site(parts: Share[]): Float32Array {
    const site = new Float32Array(this.siteFloats);
    const values = this.at(parts.flatMap((part) => part.point));
    const floats = 3 * this.size;
    parts.forEach(({ point, share }, index) => {
      point.forEach((value, axis) => (site[axis] += share * (value - this.asset.info.centerOfMass[axis])));
      for (let i = 0; i < floats; i++) site[4 + i] += share * values[floats * index + i];
    });
    return site;
  }

  dispose(): void {
    this.arena.dispose();
  }
}
