import type { Drive } from "../../protocol/frames.js";
import type { Vec3 } from "../../math/vec3.js";

/** What happens to a body that starts in its rest shape. Both the full-order and the reduced model can play it. */
export interface Scenario {
  /** When to record the body, in s, rising. The last is the end. */
  snapshotTimes: number[];
  events: ScenarioEvent[];
  /** Of the whole body at the start. */
  velocity?: Vec3;
  /**
   * Marks loads that are only an upper bound. They are weakened until no point moves further than `displacement`
   * in the first `within` seconds, and until the simulation holds together.
   */
  aim?: { displacement?: number; within: number };
}

export type ScenarioEvent = { start: number; end: number } & (
  | ({ type: "drive" } & Drive)
  /** A force over the footprint of a material point, per unit of the body's mass. */
  | { type: "push"; point: Vec3; radius: number; acceleration: Vec3 }
  /** Gravity, or the inertial force on a body whose support is shaken or swung about the origin. */
  | { type: "field"; acceleration: Vec3; angularAcceleration?: Vec3 }
  /** A plane through `point` that moves at `velocity` and that the body cannot cross. */
  | { type: "wall"; point: Vec3; normal: Vec3; velocity: Vec3; friction: number }
);

export type EventOf<Type> = Extract<ScenarioEvent, { type: Type }>;

export interface ScenarioSet {
  training: Scenario[];
  /** More of the same, for which the budget has no full-order runs. The linear model plays them. */
  unaffordable?: Scenario[];
  /** Long runs, on which the `cubature` solver's free constants are fitted. Without any, training's serve. */
  tuning?: Scenario[];
  test: Scenario[];
}
