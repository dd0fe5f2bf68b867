import type { AssetData } from "../../plugin/asset/types.js";
import { Modes } from "../../plugin/decoder/modes.js";
import { pointAt, subtract } from "../../plugin/math/vec3.js";
import { nearestTo } from "../../plugin/math/nearest.js";
import type { Basis } from "../../plugin/builder/reduction/basis.js";

/** W without its derivatives, carried from the nearest sample. It lets a basis run before a network has learned it. */
export class SampledModes extends Modes {
  constructor(
    asset: AssetData,
    private readonly samples: Float32Array,
    private readonly basis: Basis,
  ) {
    super(asset);
  }

  override at(points: ArrayLike<number>): Float32Array {
    const { values } = this.basis;
    const length = 3 * this.size;
    const rows = new Float32Array(points.length * this.size);
    for (let index = 0; index < points.length / 3; index++) {
      const point = pointAt(points, index);
      const sample = nearestTo(point, this.samples);
      const [x, y, z] = subtract(point, pointAt(this.samples, sample));
      for (let i = 0, at = 4 * sample * length; i < length; i++, at++)
        rows[index * length + i] =
          values[at] + x * values[at + length] + y * values[at + 2 * length] + z * values[at + 3 * length];
    }
    return rows;
  }
}
