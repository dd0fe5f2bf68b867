import { IDENTITY, invert } from "../../plugin/math/affine.js";
import { fitRigidMotion } from "../../plugin/builder/math/rigid-fit.js";
import type { Scenario } from "../../plugin/builder/scenarios/types.js";
import { PARTICLE } from "../generated/layouts.js";
import type { ParticleBody } from "../../plugin/builder/body/particle-body.js";
import { FullOrderModel } from "./full-order.js";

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

/** Runs a scenario. The result is indexed [snapshot][kept particle][float]. A free body's rigid motion is taken out. */
export function record({ body, scenario, steps, kept, floats }: RecordingTask): Float32Array {
  const model = new FullOrderModel(body, scenario);
  const snapshots = new Float32Array(steps.length * kept.length * floats);
  try {
    let done = 0;
    steps.forEach((step, snapshot) => {
      for (; done < step; done++) model.step();
      const rest = { values: body.positions, stride: 3 };
      const back =
        body.pins.length > 0 ? IDENTITY : invert(fitRigidMotion(rest, model.field(PARTICLE.position)));
      const copy = (field: number, from: number, shift: (particle: number, axis: number) => number): void => {
        const { particles } = model;
        for (let i = 0; i < kept.length && field < floats; i++) {
          const at = kept[i] * PARTICLE.words + from;
          const to = (snapshot * kept.length + i) * floats + field;
          for (let axis = 0; axis < 3; axis++) {
            const turned =
              back[axis] * particles[at] +
              back[3 + axis] * particles[at + 1] +
              back[6 + axis] * particles[at + 2];
            snapshots[to + axis] = turned + shift(kept[i], axis);
          }
        }
      };
      copy(
        RECORD.displacement,
        PARTICLE.position,
        (particle, axis) => back[9 + axis] - body.positions[3 * particle + axis],
      );
      for (let j = 0; j < 3; j++)
        copy(RECORD.gradient + 3 * j, PARTICLE.gradientX + 4 * j, (_, axis) => -Number(axis === j));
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
