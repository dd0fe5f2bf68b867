/** The paper's two experiments on an upright body whose top is moved at a steady rate. */
import { createRandom, type Random, range, shuffle } from "../../plugin/math/random.js";
import { add, scale, sizeOf, vec3, type Vec3 } from "../../plugin/math/vec3.js";
import type { PreparedBody } from "../../plugin/builder/body/prepared-body.js";
import { stepTimes } from "./steps.js";
import type { EventOf, Scenario, ScenarioSet } from "../../plugin/builder/scenarios/types.js";

/** `depth` is how far down from the body's top the driven slab reaches, m. */
export interface DrivenTopSettings {
  depth: number;
}

function driveTop({ bounds }: PreparedBody, depth: number, velocity: Vec3, spin: number): EventOf<"drive"> {
  const far = sizeOf(bounds);
  const min = vec3((i) => (i === 1 ? bounds.max[1] - depth : bounds.min[i] - far));
  return {
    type: "drive",
    start: 0,
    end: Infinity,
    region: { min, max: vec3((i) => bounds.max[i] + far) },
    velocity,
    angularVelocity: [0, spin, 0],
    pivot: scale(add(bounds.min, bounds.max), 0.5),
  };
}

const TORSION_STEPS = 30;
/** Six speeds and six spins from zero, this far apart, in m/s and rad/s. */
const [LEVELS, SPEED_STEP, SPIN_STEP] = [6, 0.12, 0.4];
/** The pairs of a speed's and a spin's level that the paper tests on. */
const TORSION_TESTS = [[5, 5], [5, 1], [2, 2], [3, 4], [1, 2], [2, 3], [5, 4]]; // prettier-ignore

/** Torsion and tension: the top is pulled up and twisted. */
export function torsionScenarios(prepared: PreparedBody, { depth }: DrivenTopSettings): ScenarioSet {
  const run = ([speed, spin]: number[]): Scenario => ({
    events: [driveTop(prepared, depth, [0, SPEED_STEP * speed, 0], SPIN_STEP * spin)],
    snapshotTimes: stepTimes(prepared, TORSION_STEPS),
  });
  const pairs = range(LEVELS ** 2).map((i) => [Math.floor(i / LEVELS), i % LEVELS]);
  return {
    training: pairs.filter((pair) => !TORSION_TESTS.some((test) => `${test}` === `${pair}`)).map(run),
    test: TORSION_TESTS.map(run),
  };
}

const [TOWER_STEPS, TOWER_TRAINING, TOWER_TESTS] = [80, 16, 4];

/** `count` points in the unit cube, one in each of `count` slices along every axis. */
function latinHypercube(count: number, random: Random): Vec3[] {
  const slices = range(3).map(() => shuffle(range(count), random));
  return range(count).map((i) => vec3((axis) => (slices[axis][i] + random()) / count));
}

/** The tower: its top moves at 0.6 to 0.8 m/s, between straight up and sideways, within 30° of heading for −Z. */
export function towerScenarios(prepared: PreparedBody, { depth }: DrivenTopSettings): ScenarioSet {
  const runs = latinHypercube(TOWER_TRAINING + TOWER_TESTS, createRandom(prepared.recipe.seed ?? 1)).map(
    ([u, v, w]): Scenario => {
      const [speed, tilt, heading] = [0.6 + 0.2 * u, (Math.PI / 2) * v, (Math.PI / 3) * (w - 2)];
      const direction: Vec3 = [
        Math.sin(tilt) * Math.cos(heading),
        Math.cos(tilt),
        Math.sin(tilt) * Math.sin(heading),
      ];
      return {
        events: [driveTop(prepared, depth, scale(direction, speed), 0)],
        snapshotTimes: stepTimes(prepared, TOWER_STEPS, 4),
      };
    },
  );
  return { training: runs.slice(0, TOWER_TRAINING), test: runs.slice(TOWER_TRAINING) };
}
