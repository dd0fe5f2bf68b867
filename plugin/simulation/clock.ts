/** Turns frames of any length into fixed steps. */
export class Clock {
  /** The time since the last step, as a share of a step: how far to interpolate. */
  blend = 0;

  /** Returns how many steps to take. */
  advance(seconds: number, timeStep: number): number {
    const due = this.blend + seconds / timeStep;
    // The margin keeps frames of exactly one step from giving none and then two.
    const steps = Math.floor(due + 1e-6);
    this.blend = Math.max(0, due - steps);
    return steps;
  }
}
