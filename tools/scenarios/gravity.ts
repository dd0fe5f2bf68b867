import { range } from "../../plugin/math/random.js";
import type { PreparedBody } from "../../plugin/builder/body/prepared-body.js";
import { stepTimes } from "./steps.js";
import type { Scenario, ScenarioSet } from "../../plugin/builder/scenarios/types.js";

/** The paper's figures. */
const STEPS = 30;
const RUNS = 30;
const [WEAKEST, STRONGEST] = [1, 10];

const isTest = (run: number): boolean => run % 5 === 2;

/** The paper's gravity experiment: a body starts to sag along −Y under evenly spaced strengths of gravity. */
export function gravityScenarios(prepared: PreparedBody): ScenarioSet {
  const run = (index: number): Scenario => {
    const gravity = WEAKEST + ((STRONGEST - WEAKEST) * index) / (RUNS - 1);
    return {
      events: [{ type: "field", start: 0, end: Infinity, acceleration: [0, -gravity, 0] }],
      snapshotTimes: stepTimes(prepared, STEPS),
    };
  };
  return {
    training: range(RUNS)
      .filter((index) => !isTest(index))
      .map(run),
    test: range(RUNS).filter(isTest).map(run),
  };
}
