import { type Affine, invert } from "../math/affine.js";
import type { Vec3 } from "../math/vec3.js";

/**
 * The motion of a pinned body's node, as the inertial force that the body feels.
 *
 * Each frame's change of velocity counts as a steady acceleration over that frame, and a step takes exactly the
 * part that falls within it. So a frame rate that differs from the step rate adds no jitter.
 */
export class Anchor {
  /** From asset space to the world, and back. Both change in place. */
  readonly transform: Affine;
  readonly inverse: Affine;
  /** The time derivative of `transform`. */
  readonly velocity: Affine = new Array<number>(12).fill(0);
  /** Whether the node moved in this frame or in one of the last few, so that a body has yet to see it stop. */
  get hasMoved(): boolean {
    return this.stillSeconds < 0.1;
  }
  /** Whether it is turning, or changing its scale. */
  isTurning = false;
  private stillSeconds = Infinity;
  private readonly acceleration = new Array<number>(12).fill(0);
  /** The change of velocity that has happened but that no step has taken yet, and the time it happened over. */
  private readonly owed = new Array<number>(12).fill(0);
  private owedSeconds = 0;
  private frameLeft = 0;

  constructor(transform: Affine) {
    this.transform = [...transform];
    this.inverse = invert(transform);
  }

  /** Follows the node over a frame of `seconds`, of which `simulated` are kept. True if it accelerated. */
  follow(transform: Affine, seconds: number, simulated: number): boolean {
    if (!(seconds > 0 && simulated > 0)) return false;
    this.consume(this.frameLeft);
    this.frameLeft = simulated;
    let moved = false;
    let accelerated = false;
    this.isTurning = false;
    for (let i = 0; i < 12; i++) {
      const velocity = (transform[i] - this.transform[i]) / seconds;
      // World matrices are single precision, and their rounding is no motion.
      const noise = (4e-7 * Math.abs(transform[i]) + 1e-9) / seconds;
      const changed = Math.abs(velocity - this.velocity[i]) > noise;
      this.acceleration[i] = changed ? (velocity - this.velocity[i]) / simulated : 0;
      if (changed || velocity === 0) this.velocity[i] = velocity;
      moved ||= velocity !== 0;
      this.isTurning ||= i < 9 && velocity !== 0;
      accelerated ||= changed;
    }
    this.stillSeconds = moved ? 0 : this.stillSeconds + Math.min(simulated, 0.05);
    if (moved) this.teleport(transform);
    return accelerated;
  }

  teleport(transform: Affine): void {
    for (let i = 0; i < 12; i++) this.transform[i] = transform[i];
    invert(transform, this.inverse);
  }

  /** Forgets the acceleration that no step has taken. */
  settle(): void {
    this.owed.fill(0);
    this.owedSeconds = this.frameLeft = 0;
  }

  /** Gravity and `jiggle` times the inertial force over the next step, as an acceleration field in asset space. */
  take(timeStep: number, gravity: Vec3, field: Affine = [], jiggle = 1): Affine {
    const { owed, inverse } = this;
    this.consume(Math.min(this.frameLeft, Math.max(0, timeStep - this.owedSeconds)));
    for (let i = 0; i < 12; i++) {
      const row = i % 3;
      let sum = 0;
      for (let j = 0; j < 3; j++)
        sum += inverse[3 * j + row] * ((i < 9 ? 0 : gravity[j]) - (jiggle * owed[i - row + j]) / timeStep);
      field[i] = sum;
    }
    owed.fill(0);
    this.owedSeconds = 0;
    return field;
  }

  private consume(seconds: number): void {
    for (let i = 0; i < 12; i++) this.owed[i] += this.acceleration[i] * seconds;
    this.owedSeconds += seconds;
    this.frameLeft -= seconds;
  }
}
