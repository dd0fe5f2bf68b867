import { type Random, range } from "../../math/random.js";
import { fromColumns, multiply } from "../math/dense.js";
import type { Scenario } from "../scenarios/types.js";
import type { LinearModel } from "./linear-model.js";
import { playLinearly } from "./motions.js";
import { warp } from "./warp.js";

/** Of each scenario: one late in its load, and the others spread over this many periods after it. */
const SNAPSHOTS = 3;
const FOLLOWED_PERIODS = 0.8;

export interface LinearSnapshots {
  /** On the model's nodes, a column a snapshot. */
  fields: Float32Array;
  /** For each snapshot, its scenario, as strong as it was played. */
  scenarios: Scenario[];
}

/** Shapes that the scenarios give a body, without the full-order model: linear motions, warped. */
export function linearSnapshots(
  model: LinearModel,
  scenarios: Scenario[],
  period: number,
  random: Random,
): LinearSnapshots {
  const { vibrations, motions } = playLinearly(model, scenarios, period, random);
  const states = motions.flatMap(({ at, seconds }) => [
    at(seconds * (0.6 + 0.4 * random())),
    ...range(SNAPSHOTS - 1).map((n) =>
      at(seconds + ((n + random()) / (SNAPSHOTS - 1)) * FOLLOWED_PERIODS * period),
    ),
  ]);
  return {
    fields: model.removeRigidMotion(
      warp(model, multiply(vibrations.fields, fromColumns(states), vibrations.count)),
    ),
    scenarios: motions.flatMap(({ scenario }) => range(SNAPSHOTS).map(() => scenario)),
  };
}
