/** Turns frames of any length into fixed steps. */
export class Clock {
  /** The time since the last step, as a share of a step: how far to interpolate. */
  blend = 0;
  private frameSteps = 0;

  /** Returns how many steps to take. */
  advance(seconds: number, timeStep: number): number {
    this.frameSteps = seconds / timeStep;
    const due = this.blend + this.frameSteps;
    // The margin keeps frames of exactly one step from giving none and then two.
    const steps = Math.floor(due + 1e-6);
    this.blend = Math.max(0, due - steps);
    return steps;
  }

  copy(other: Clock): void {
    this.blend = other.blend;
    this.frameSteps = other.frameSteps;
  }

  /** How far through the frame a step ends, from 0 to 1, if `stepsAfter` more follow it. */
  progress(stepsAfter: number): number {
    return Math.max(0, 1 - (stepsAfter + this.blend) / (this.frameSteps || 1));
  }
}
