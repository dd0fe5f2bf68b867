import { range } from "../../plugin/math/random.js";
import type { PreparedBody } from "../../plugin/builder/body/prepared-body.js";
import type { EventOf, Scenario, ScenarioSet } from "../../plugin/builder/scenarios/types.js";

export interface RimPokeSettings {
  radius: number;
  speed: number;
}

/** The paper's figures: seconds, the angle from the axis, and how many of the angles round the rim are trained. */
const HOLD = 0.25;
export const RECOVERY = 3;
const TILT = Math.PI / 12;
const ANGLES = 36;
const TRAINED_EVERY = 3;

/** Pushes the top rim of an upright cylinder down and inward. */
export function rimPoke(
  { bounds }: PreparedBody,
  { radius, speed }: RimPokeSettings,
  angle: number,
  start = 0,
): EventOf<"drive"> {
  const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
  const rim = (axis: number, share: number): number =>
    (bounds.min[axis] * (1 - share) + bounds.max[axis] * (1 + share)) / 2;
  const inward = -speed * Math.sin(TILT);
  return {
    type: "drive",
    start,
    end: start + HOLD,
    region: { center: [rim(0, cosine), bounds.max[1], rim(2, sine)], radius },
    velocity: [inward * cosine, -speed * Math.cos(TILT), inward * sine],
    angularVelocity: [0, 0, 0],
    pivot: [0, 0, 0],
  };
}

/** The paper's poke-and-recover experiment. */
export function rimPokeScenarios(prepared: PreparedBody, settings: RimPokeSettings): ScenarioSet {
  const { timeStep } = prepared.body.grid;
  const steps = range(Math.round(RECOVERY / timeStep) + 1);
  const run = (index: number, kept: (step: number) => boolean): Scenario => ({
    events: [rimPoke(prepared, settings, (2 * Math.PI * index) / ANGLES)],
    snapshotTimes: steps.filter(kept).map((step) => step * timeStep),
  });
  // The shape changes fastest during and just after the poke.
  const trained = (step: number): boolean => step % (step * timeStep < 2 * HOLD ? 2 : 4) === 0;
  const training = range(ANGLES / TRAINED_EVERY).map((i) => run(TRAINED_EVERY * i, trained));
  return {
    training,
    test: range(ANGLES)
      .filter((i) => i % TRAINED_EVERY !== 0)
      .map((i) => run(i, (step) => step % 4 === 0)),
  };
}
