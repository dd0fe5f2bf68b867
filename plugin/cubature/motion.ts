import type { AssetInfo } from "../asset/types.js";
import { MOTION, MOTION_ARRAYS } from "../generated/layouts.js";
import { type Affine, transformPoint } from "../math/affine.js";
import { padPoints } from "../math/points.js";
import { runtimeKernels } from "../wasm/kernels.js";
import type { Arena } from "../wasm/memory.js";

/** What a body carries from step to step: the kernels' Motion structure and its arrays. */
export class Motion {
  readonly address: number;

  /** `size` is r. */
  constructor(
    arena: Arena,
    readonly size: number,
  ) {
    this.address = arena.allocate(this.startOf(MOTION_ARRAYS));
  }

  /** A live view, until kernel memory next grows. */
  get words(): Float32Array {
    return runtimeKernels().view(this.address, this.startOf(MOTION_ARRAYS));
  }

  /** The word at which one of the arrays begins. */
  startOf(array: number): number {
    return MOTION.words + array * this.size;
  }

  /** A live view of one of the arrays. */
  array(index: number): Float32Array {
    return this.words.subarray(this.startOf(index), this.startOf(index + 1));
  }

  /** Puts the body where `transform` says. Its velocity and its deformation stay. */
  place({ centerOfMass }: AssetInfo, transform: Affine): void {
    const { words } = this;
    words.set(transformPoint(transform, centerOfMass), MOTION.position);
    words.set([0, 0, 0, 1], MOTION.orientation);
    words.set(padPoints(transform.slice(0, 9)), MOTION.shapeX);
  }
}
