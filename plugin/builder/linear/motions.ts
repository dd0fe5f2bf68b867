// How a body moves under the generated scenarios, if it stays linear.
import { type Random, range } from "../../math/random.js";
import { spreadPoints } from "../../math/strata.js";
import { fromColumns, multiply, transpose } from "../math/dense.js";
import { weakened } from "../scenarios/events.js";
import { peakDisplacement } from "../math/peak.js";
import type { Scenario } from "../scenarios/types.js";
import type { LinearModel, Vibrations } from "./linear-model.js";
import { loadOf } from "./loads.js";

/** A scenario's motion in the coordinates of some vibrations. */
export interface Motion {
  /** With its loads weakened to meet its aim. */
  scenario: Scenario;
  /** How long the loads last, in s. */
  seconds: number;
  at(time: number): Float32Array;
}

/** The furthest that a body moves is measured at this many points and times. */
const WATCHED_POINTS = 400;
const WATCHED_TIMES = 6;

/** The response of a damped oscillator of unit mass, from rest, to a unit force that stays. */
function stepResponse(stiffness: number, damping: number, time: number): number {
  if (time <= 0) return 0;
  const decay = damping / 2;
  const rate = Math.sqrt(Math.abs(stiffness - decay * decay)) || Number.MIN_VALUE;
  if (stiffness > decay * decay)
    return (
      (1 - Math.exp(-decay * time) * (Math.cos(rate * time) + (decay * Math.sin(rate * time)) / rate)) /
      stiffness
    );
  const spread = -Math.expm1(-2 * rate * time) / 2;
  return (1 - Math.exp((rate - decay) * time) * (1 - spread + (decay * spread) / rate)) / stiffness;
}

/** A motion for each scenario, and the vibrations that they are in. `period` is the body's. */
export function playLinearly(
  model: LinearModel,
  scenarios: Scenario[],
  period: number,
  random: Random,
): { vibrations: Vibrations; motions: Motion[] } {
  const { body, grid } = model;
  const loads = scenarios.map((scenario) => loadOf(model, scenario, period));
  const forces = fromColumns(loads.map((load) => load.forces));
  const vibrations = model.excitedBy(model.slowVibrations(random), forces);
  const { count, fields, stiffnesses, dampings } = vibrations;
  const modal = multiply(forces, fields, grid.rows, true);
  const watched = spreadPoints(body.positions, range(body.positions.length / 3), WATCHED_POINTS);
  const shapes = transpose(grid.sampleAt(watched, 1, fields), 3 * watched.length);
  const responses = loads.map(
    ({ seconds }, i) =>
      (time: number): Float32Array =>
        stiffnesses.map((stiffness, k) => {
          const damping = dampings[k] + body.material.damping;
          return (
            modal[i * count + k] *
            (stepResponse(stiffness, damping, time) - stepResponse(stiffness, damping, time - seconds))
          );
        }),
  );
  const early = new Float32Array(loads.length * WATCHED_TIMES * count);
  scenarios.forEach(({ aim }, i) => {
    const within = aim?.within || loads[i].seconds;
    for (let n = 0; n < WATCHED_TIMES; n++)
      early.set(responses[i]((within * (n + 1)) / WATCHED_TIMES), (i * WATCHED_TIMES + n) * count);
  });
  const moved = multiply(early, shapes, count);
  const length = moved.length / loads.length;
  const motions = responses.map((response, i): Motion => {
    const peak = peakDisplacement(moved.subarray(i * length, (i + 1) * length)) || Infinity;
    const { travel, seconds } = loads[i];
    const strength = travel
      ? travel / peak
      : Math.min(1, (scenarios[i].aim?.displacement ?? Infinity) / peak);
    return {
      scenario: travel ? scenarios[i] : weakened(scenarios[i], strength),
      seconds,
      at: (time) => response(time).map((value) => strength * value),
    };
  });
  return { vibrations, motions };
}
