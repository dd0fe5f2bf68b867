/** Where the soft bodies are, roughly, as the main thread knows it. */
import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { add, distance, dot, pointAt, scale, subtract, type Vec3 } from "../../../math/vec3.js";
import type { ColliderInput } from "../../../protocol/contacts.js";
import type { LiveBody } from "../../body/live-body.js";

/** Of a soft body's radius: contact recovers from an overlap this deep. */
const HARMLESS = 0.12;
/** Whatever may come within this many metres of a soft body in this many seconds is near it. */
const NEAR_METRES = 2;
const NEAR_SECONDS = 0.25;

/** A ball: its centre, then its radius. */
const ball = new Float64Array(4);

function findBall({ asset, placement: { transform } }: LiveBody): void {
  const { min, max } = asset.info.bounds;
  ball[3] = 0;
  for (let i = 0; i < 3; i++) {
    ball[i] = transform[9 + i];
    for (let j = 0; j < 3; j++) {
      ball[i] += (transform[3 * j + i] * (min[j] + max[j])) / 2;
      ball[3] += ((transform[3 * j + i] * (max[j] - min[j])) / 2) ** 2;
    }
  }
  ball[3] = Math.sqrt(ball[3]);
}

export class Vicinity {
  /** The two corners of a box around all that is near. */
  private readonly box = new Float64Array(6);
  private seconds = NEAR_SECONDS;
  private bodies?: ReadonlyMap<number, LiveBody>;

  get isEmpty(): boolean {
    return !this.bodies?.size;
  }

  /** A step by hand can be of any length, so with `everywhere` nothing is far. `haste` lengthens a frame. */
  update(bodies: ReadonlyMap<number, LiveBody>, everywhere: boolean, haste: number): void {
    this.seconds = NEAR_SECONDS * haste;
    const size = everywhere ? Infinity : -Infinity;
    this.bodies = bodies;
    this.box.fill(-size, 0, 3).fill(size, 3);
    bodies.forEach(this.include);
  }

  /** For a rigid body that reaches `radius` from its centre. */
  isFar({ x, y, z }: Vector3, radius: number, velocity: number[]): boolean {
    const { box } = this;
    const gap = Math.max(box[0] - x, box[1] - y, box[2] - z, x - box[3], y - box[4], z - box[5]);
    return gap > radius + this.seconds * Math.sqrt(velocity[0] ** 2 + velocity[1] ** 2 + velocity[2] ** 2);
  }

  /** Whether a collider may have gone into a soft body in the `seconds` before it got to where it is said to be. */
  mayHaveHit({ centerOfMass, velocity }: ColliderInput, radius: number, seconds: number): boolean {
    const back = scale(pointAt(velocity, 0), -seconds);
    return [...(this.bodies?.values() ?? [])].some((body) => {
      findBall(body);
      const middle: Vec3 = pointAt(ball, 0);
      const along = Math.max(0, Math.min(1, dot(subtract(middle, centerOfMass), back) / dot(back, back)));
      const passes = distance(add(centerOfMass, scale(back, along)), middle) < radius + ball[3];
      return passes && dot(back, back) > (HARMLESS * ball[3]) ** 2;
    });
  }

  private readonly include = (body: LiveBody): void => {
    findBall(body);
    const reach = 2 * ball[3] + NEAR_METRES + this.seconds * body.linearVelocity.length();
    for (let i = 0; i < 3; i++) {
      this.box[i] = Math.min(this.box[i], ball[i] - reach);
      this.box[3 + i] = Math.max(this.box[3 + i], ball[i] + reach);
    }
  };
}
