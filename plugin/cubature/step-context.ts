import {
  BAUMGARTE,
  CONTACT_TOLERANCE,
  ELASTIC_TOLERANCE,
  ENERGY_TOLERANCE,
  PENALTY_PER_STRESS,
  STEP_CONTEXT,
} from "../generated/layouts.js";
import { TIME_STEP } from "../protocol/contacts.js";
import { runtimeKernels } from "../wasm/kernels.js";
import type { Arena } from "../wasm/memory.js";

/** The time step and the tolerances, for every phase of a step. */
export class StepContext {
  /** Of the kernels' copy. */
  readonly address: number;
  /** Steps in each `TIME_STEP`, and the length of one in s. */
  substeps = 0;
  timeStep = 0;
  /** The number of the step under way among those. */
  substep = 0;

  constructor(arena: Arena) {
    this.address = arena.allocate(STEP_CONTEXT.words);
    this.divide(1);
  }

  divide(substeps: number): void {
    if (substeps === this.substeps) return;
    this.substeps = substeps;
    this.timeStep = TIME_STEP / substeps;
    runtimeKernels().writeFields(this.address, STEP_CONTEXT, {
      timeStep: this.timeStep,
      bdfStep: (2 * this.timeStep) / 3,
      baumgarte: 1 - (1 - BAUMGARTE) ** (1 / substeps),
      penaltyPerStress: PENALTY_PER_STRESS / substeps ** 2,
      elasticTolerance: ELASTIC_TOLERANCE,
      contactTolerance: CONTACT_TOLERANCE,
      energyTolerance: ENERGY_TOLERANCE,
    });
  }
}
