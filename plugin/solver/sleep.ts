import type { StateValues } from "./saved-state.js";

const SECONDS_TO_SLEEP = 0.5;

/** Tells when a body has stayed put for long enough. Watching excursion, not speed, ignores harmless tremor. */
export class SleepTimer {
  private reference = new Float64Array();
  private seconds = 0;

  get expired(): boolean {
    return this.seconds >= SECONDS_TO_SLEEP;
  }

  restart(): void {
    this.seconds = 0;
  }

  /** `pose` is any list of coordinates; the timer restarts when they have moved further than `tolerance`. */
  watch(pose: ArrayLike<number>, tolerance: number, seconds: number): void {
    if (this.reference.length !== pose.length) this.reference = new Float64Array(pose.length).fill(Infinity);
    let moved = 0;
    for (let i = 0; i < pose.length; i++) moved += (pose[i] - this.reference[i]) ** 2;
    if (moved <= tolerance * tolerance) {
      this.seconds += seconds;
      return;
    }
    for (let i = 0; i < pose.length; i++) this.reference[i] = pose[i];
    this.seconds = 0;
  }

  save(): StateValues {
    return { stillSeconds: [this.seconds], stillPose: [...this.reference] };
  }

  restore({ stillSeconds, stillPose }: StateValues): void {
    this.seconds = stillSeconds[0];
    this.reference = Float64Array.from(stillPose);
  }
}
