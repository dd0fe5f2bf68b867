import type { Scenario } from "../scenarios/types.js";
import { FullOrderModel, PARTICLE, type ParticleBody } from "./full-order.js";

/**
 * The record of one particle in one snapshot, in floats. Each field is three numbers:
 * the displacement; its derivatives along X, Y and Z; and the velocity that takes it to the next step.
 */
export const RECORD = { displacement: 0, gradient: 3, velocity: 12, floats: 15 } as const;

export interface RecordingTask {
  body: ParticleBody;
  scenario: Scenario;
  /** The steps after which to take a snapshot, rising. */
  steps: number[];
  /** The particles to record. */
  kept: Uint32Array;
  /** How many floats of each record to keep: 3, 12 or all 15. */
  floats: number;
}

/** Runs a scenario. The result is indexed [snapshot][kept particle][float]. */
export function record({ body, scenario, steps, kept, floats }: RecordingTask): Float32Array {
  const model = new FullOrderModel(body, scenario);
  const snapshots = new Float32Array(steps.length * kept.length * floats);
  try {
    let done = 0;
    steps.forEach((step, snapshot) => {
      const copy = (field: number, from: number, minus: (particle: number, axis: number) => number): void => {
        const { particles } = model;
        for (let i = 0; i < kept.length && field < floats; i++) {
          const to = (snapshot * kept.length + i) * floats + field;
          for (let axis = 0; axis < 3; axis++) {
            snapshots[to + axis] = particles[kept[i] * PARTICLE.floats + from + axis] - minus(kept[i], axis);
          }
        }
      };
      for (; done < step; done++) model.step();
      copy(RECORD.displacement, PARTICLE.position, (particle, axis) => body.positions[3 * particle + axis]);
      for (let j = 0; j < 3; j++)
        copy(RECORD.gradient + 3 * j, PARTICLE.gradient + 4 * j, (_, axis) => Number(axis === j));
      if (floats > RECORD.velocity) {
        model.step();
        done++;
        copy(RECORD.velocity, PARTICLE.velocity, () => 0);
      }
    });
  } finally {
    model.dispose();
  }
  return snapshots;
}
