// What the linear model can spare the full-order one: the pilot run that aims each scenario, and the runs that the
// budget does not cover.
import type { PreparedBody } from "../../plugin/builder/body/prepared-body.js";
import { LinearModel } from "../../plugin/builder/linear/linear-model.js";
import { playLinearly } from "../../plugin/builder/linear/motions.js";
import { dampingsOf } from "../../plugin/builder/linear/poisson.js";
import type { Basis } from "../../plugin/builder/reduction/basis.js";
import { linearSnapshots } from "../../plugin/builder/linear/snapshots.js";
import { selectColumns, transpose } from "../../plugin/builder/math/dense.js";
import type { Scenario, ScenarioSet } from "../../plugin/builder/scenarios/types.js";
import { createRandom, range } from "../../plugin/math/random.js";
import type { Snapshot } from "./training-data.js";

/** A finer body's matrix would take longer to factor than the pilot runs do. */
const MOST_PARTICLES = 21_000;
const BATCH = 48;

export interface Rehearsal extends Pick<ScenarioSet, "training" | "tuning"> {
  /** Finds the snapshots of the unaffordable scenarios, at the `kept` particles. */
  imagine(kept: Uint32Array): Snapshot[];
  /** Where the grid is fixed to the material: how fast it damps each mode of a basis that has all particles. */
  dampingsOf?(basis: Basis): Float32Array;
}

export function rehearse(
  prepared: PreparedBody,
  { training, tuning = [], unaffordable }: ScenarioSet,
): Rehearsal | undefined {
  const { body, period, recipe } = prepared;
  const isSuited =
    recipe.decoder !== "mlp" && body.grid.transfer === "apic" && body.positions.length <= 3 * MOST_PARTICLES;
  // Linear motions say neither how far a material that yields will go, nor what shape it keeps.
  if (!unaffordable || !isSuited || body.material.yieldStrain) return undefined;
  const random = createRandom(recipe.seed ?? 1);
  const model = LinearModel.of(prepared);
  try {
    // An aim without a displacement still lets a run that blows up be weakened.
    const aimed = playLinearly(model, [...training, ...tuning], period, random).motions.map(
      ({ scenario }): Scenario => ({ ...scenario, aim: { within: 0 } }),
    );
    const imagined =
      unaffordable.length > 0 ? linearSnapshots(model, unaffordable, period, random) : undefined;
    return {
      training: aimed.slice(0, training.length),
      tuning: aimed.slice(training.length),
      dampingsOf:
        body.grid.frame === "material" ? ({ values, size }) => dampingsOf(model, values, size) : undefined,
      imagine(kept) {
        const { fields, scenarios } = imagined ?? { fields: new Float32Array(0), scenarios: [] };
        return range(Math.ceil(scenarios.length / BATCH)).flatMap((batch) => {
          const columns = range(scenarios.length).slice(batch * BATCH, (batch + 1) * BATCH);
          const sampled = model.grid.sampleAt(kept, 4, selectColumns(fields, scenarios.length, columns));
          const length = sampled.length / columns.length;
          const rows = transpose(sampled, length);
          return columns.map((column, i) => ({
            scenario: scenarios[column],
            records: rows.subarray(i * length, (i + 1) * length),
          }));
        });
      },
    };
  } finally {
    model.dispose();
  }
}
