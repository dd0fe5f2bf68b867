import { CROWD_RESULT } from "../generated/layouts.js";
import type { CrowdOutput } from "../protocol/crowd.js";
import { resultWords, type Snapshot } from "./stepper.js";

/** Picks out of each snapshot the shapes that the caller has not had. */
export class Reports {
  /** Of the last snapshot. */
  frame = 0;
  awakeCount = 0;
  /** The substeps that were not linear, in the last report. */
  nonlinear = 0;
  private stamps = new Float32Array();
  private changed = new Int32Array();

  constructor(private readonly size: number) {}

  take({
    frame,
    results,
  }: Snapshot): Pick<CrowdOutput, "frame" | "slots" | "latents" | "awakeCount" | "steps"> {
    const { size } = this;
    const stride = resultWords(size);
    const count = results.length / stride;
    if (count > this.stamps.length) {
      const stamps = new Float32Array(2 * count);
      stamps.set(this.stamps);
      [this.stamps, this.changed] = [stamps, new Int32Array(2 * count)];
    }
    const { stamps, changed } = this;
    let [found, steps] = [0, 0];
    this.awakeCount = this.nonlinear = 0;
    for (let slot = 0, at = 0; slot < count; slot++, at += stride) {
      this.awakeCount += results[at + CROWD_RESULT.isAwake];
      if (results[at + CROWD_RESULT.stamp] === stamps[slot]) continue;
      stamps[slot] = results[at + CROWD_RESULT.stamp];
      steps += results[at + CROWD_RESULT.substeps];
      this.nonlinear += results[at + CROWD_RESULT.nonlinearSubsteps];
      changed[found++] = slot;
    }
    const latents = new Float32Array(found * size);
    for (let i = 0; i < found; i++) {
      const from = changed[i] * stride + CROWD_RESULT.words;
      latents.set(results.subarray(from, from + size), i * size);
    }
    this.frame = frame;
    return { frame, slots: changed.slice(0, found), latents, awakeCount: this.awakeCount, steps };
  }
}
