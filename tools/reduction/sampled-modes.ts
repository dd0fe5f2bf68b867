import type { AssetData } from "../../plugin/asset/types.js";
import { Modes } from "../../plugin/decoder/modes.js";
import { pointAt, subtract } from "../../plugin/math/vec3.js";
import { runtimeKernels } from "../../plugin/wasm/kernels.js";
import { Arena } from "../../plugin/wasm/memory.js";
import { nearestTo } from "../../plugin/math/nearest.js";
import type { Basis } from "../../plugin/builder/reduction/basis.js";

/** W without its derivatives, carried from the nearest sample. It lets a basis run before a network has learned it. */
export class SampledModes extends Modes {
  private readonly memory = new Arena(runtimeKernels());
  private readonly rows = this.memory.allocate(3 * this.size);

  constructor(
    asset: AssetData,
    private readonly samples: Float32Array,
    private readonly basis: Basis,
  ) {
    super(asset);
  }

  override forEach(points: ArrayLike<number>, _: 1, visit: (index: number, address: number) => void): void {
    const { values } = this.basis;
    const length = 3 * this.size;
    for (let index = 0; index < points.length / 3; index++) {
      const point = pointAt(points, index);
      const sample = nearestTo(point, this.samples);
      const [x, y, z] = subtract(point, pointAt(this.samples, sample));
      const rows = runtimeKernels().view(this.rows, length);
      for (let i = 0, at = 4 * sample * length; i < length; i++, at++)
        rows[i] =
          values[at] + x * values[at + length] + y * values[at + 2 * length] + z * values[at + 3 * length];
      visit(index, this.rows);
    }
  }

  override dispose(): void {
    super.dispose();
    this.memory.dispose();
  }
}
