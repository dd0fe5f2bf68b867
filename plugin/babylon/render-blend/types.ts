import type { BlendTable } from "../../protocol/frames.js";
import type { Channel } from "../mesh/part.js";

/** One body's work: each channel's vertex buffer is filled from the table and the weights. */
export interface BlendJob {
  readonly table: BlendTable;
  readonly weights: Float32Array;
  readonly channels: readonly Channel[];
}

/** The renderer's own GPU context, as far as blending uses it. It uploads what a job needs on first meeting it. */
export interface BlendDevice {
  readonly maxTableBytes: number;
  run(jobs: ReadonlySet<BlendJob>): void;
  /** Frees what was uploaded for a job or a table. */
  release(owner: BlendJob | BlendTable): void;
  dispose(): void;
}

/** Jobs' weights are padded to a multiple of this, to fill whole rows of a texture. */
export const WEIGHT_ROW = 128;
