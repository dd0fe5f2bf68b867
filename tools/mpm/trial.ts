import { DeformableError } from "../../plugin/errors.js";
import { range } from "../../plugin/math/random.js";
import { weakened } from "../../plugin/builder/scenarios/events.js";
import { peakDisplacement } from "../../plugin/builder/math/peak.js";
import type { Scenario } from "../../plugin/builder/scenarios/types.js";
import type { ParticleBody } from "../../plugin/builder/body/particle-body.js";
import { record } from "./recording.js";

export interface TrialTask {
  body: ParticleBody;
  scenario: Scenario;
  kept: Uint32Array;
  floats: number;
}

/** A scenario as it was finally run, and its snapshots, indexed [snapshot][kept particle][float]. */
export interface Trial {
  scenario: Scenario;
  times: number[];
  snapshots: Float32Array;
}

export function snapshotsOf(trials: Trial[]): Float32Array[] {
  return trials.flatMap(({ snapshots, times }) => {
    const length = snapshots.length / times.length;
    return times.map((_, i) => snapshots.subarray(i * length, (i + 1) * length));
  });
}

/** The share of its loads with which a scenario is first tried: little enough for the response to be linear. */
const PILOT_SHARE = 0.02;
const PILOT_SNAPSHOTS = 6;
const RETRIES = 3;
/** A material that yields moves further than its pilot says. A run that passes its aim by this factor is played again. */
const MOST_OVERSHOOT = 1.4;

/** Runs a scenario, first weakening it as its `aim` asks. One with an aim is also weakened if it blows up. */
export function runTrial({ body, scenario: asked, kept, floats }: TrialTask): Trial {
  const stepsAt = (times: number[]): number[] => [
    ...new Set(times.map((time) => Math.round(time / body.grid.timeStep))),
  ];
  let scenario = asked;
  const { aim } = asked;
  if (aim?.displacement) {
    const steps = stepsAt(range(PILOT_SNAPSHOTS).map((i) => (aim.within * (i + 1)) / PILOT_SNAPSHOTS));
    const peak = peakDisplacement(
      record({ body, scenario: weakened(asked, PILOT_SHARE), steps, kept, floats: 3 }),
    );
    scenario = weakened(asked, Math.min(1, (aim.displacement * PILOT_SHARE) / peak));
  }
  const steps = stepsAt(scenario.snapshotTimes);
  for (let retries = aim ? RETRIES : 0; ; retries--) {
    try {
      const snapshots = record({ body, scenario, steps, kept, floats });
      if (!snapshots.every(Number.isFinite))
        throw new DeformableError(
          "simulation-failed",
          "The full-order simulation blew up. Use a shorter time step or weaker loads.",
        );
      const overshoot =
        body.material.yieldStrain && aim?.displacement
          ? peakDisplacement(snapshots.filter((_, i) => i % floats < 3)) / aim.displacement
          : 0;
      if (retries === 0 || overshoot < MOST_OVERSHOOT)
        return { scenario, times: steps.map((step) => step * body.grid.timeStep), snapshots };
      // A dent takes up the blow's energy, which goes by the square of its strength.
      scenario = weakened(scenario, overshoot ** -0.5);
    } catch (error) {
      if (retries === 0 || !(error instanceof DeformableError)) throw error;
      scenario = weakened(scenario, 0.5);
    }
  }
}
