import type { Region } from "../../asset/types.js";
import { drivenBoundary, fixedBoundary } from "../../grid/boundary.js";
import { add, scale, type Vec3 } from "../../math/vec3.js";
import { type Affine, rigidField } from "../../math/affine.js";
import type { EventOf, Scenario, ScenarioEvent } from "./types.js";

export function eventsOf<Type extends ScenarioEvent["type"]>(
  scenario: Scenario,
  type: Type,
): EventOf<Type>[] {
  return scenario.events.filter((event): event is EventOf<Type> => event.type === type);
}

/** The share of the step from `time` during which an event lasts. */
export function activeShare({ start, end }: ScenarioEvent, time: number, timeStep: number): number {
  return Math.max(0, Math.min(end, time + timeStep) - Math.max(start, time)) / timeStep;
}

/** The kernels' Boundary structures for the step from `time`. */
export function boundariesAt(
  scenario: Scenario,
  pins: Region[],
  time: number,
  timeStep: number,
  regionsStay = false,
): number[] {
  const drives = eventsOf(scenario, "drive").filter((drive) => activeShare(drive, time, timeStep) > 0.5);
  return [
    ...pins.flatMap(fixedBoundary),
    ...drives.flatMap((drive) => drivenBoundary(drive, time - drive.start, regionsStay)),
  ];
}

/** The mean acceleration field during the step from `time`. */
export function accelerationAt(scenario: Scenario, time: number, timeStep: number): Affine {
  let linear: Vec3 = [0, 0, 0];
  let angular: Vec3 = [0, 0, 0];
  for (const field of eventsOf(scenario, "field")) {
    const share = activeShare(field, time, timeStep);
    linear = add(linear, scale(field.acceleration, share));
    if (field.angularAcceleration) angular = add(angular, scale(field.angularAcceleration, share));
  }
  return rigidField(linear, angular);
}

/** The scenario with its forces and its speeds of approach multiplied by `factor`. */
export function weakened(scenario: Scenario, factor: number): Scenario {
  const events = scenario.events.map((event): ScenarioEvent => {
    if (event.type === "push") return { ...event, acceleration: scale(event.acceleration, factor) };
    if (event.type === "wall") return { ...event, velocity: scale(event.velocity, factor) };
    if (event.type === "drive") return event;
    const angularAcceleration = event.angularAcceleration && scale(event.angularAcceleration, factor);
    return { ...event, acceleration: scale(event.acceleration, factor), angularAcceleration };
  });
  return {
    ...scenario,
    events,
    velocity: scenario.velocity && scale(scenario.velocity, factor),
    aim: undefined,
  };
}
