import type { AssetData } from "../../plugin/asset/types.js";
import { Modes } from "../../plugin/decoder/modes.js";
import { pointAt, subtract } from "../../plugin/math/vec3.js";
import { nearestTo } from "../../plugin/math/nearest.js";
import type { Basis } from "../../plugin/builder/reduction/basis.js";
import { extrapolate } from "../training/extrapolate.js";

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
    const length = 3 * this.size;
    const rows = new Float32Array(points.length * this.size);
    for (let index = 0; index < points.length / 3; index++) {
      const point = pointAt(points, index);
      const sample = nearestTo(point, this.samples);
      const offset = subtract(point, pointAt(this.samples, sample));
      extrapolate(this.basis.values, sample, offset, rows.subarray(index * length, (index + 1) * length));
    }
    return rows;
  }
}
