import { DeformableError } from "../../errors.js";
import { eventsOf } from "../scenarios/events.js";
import type { Scenario } from "../scenarios/types.js";

/** What a mode has at a point: the displacement, and then its derivatives along X, Y and Z. */
export const MODE_FLOATS = 12;

/** Where ∂u[i] / ∂X[j] is among those. */
export const derivativeAt = (i: number, j: number): number => 3 + 3 * j + i;

/** Material points of equal volume. */
export interface Samples {
  points: Float32Array;
  stiffness?: Float32Array;
}

/** Modes that have unit mass, and are orthogonal in mass and in rest stiffness; the softest first. */
export interface Basis {
  size: number;
  /** [point][MODE_FLOATS][mode] */
  values: Float32Array;
  eigenvalues: Float32Array;
  /** The snapshots' coordinates, [snapshot][mode]. */
  coordinates: Float32Array;
}

/**
 * Of the body's size: the displacement that a unit of strain counts as when the modes are chosen. Counting strain brings
 * in the dents, and the small corrections that keep a bending body from locking.
 */
export const STRAIN_LENGTH = 0.1;

/** The weight of a snapshot of this squared norm: halfway between counting large and small motions alike, and by their size. */
export const snapshotWeight = (square: number): number => (square + 1e-30) ** -0.25;

export const tooFewShapes = (size: number): DeformableError =>
  new DeformableError(
    "recipe-invalid",
    `The training scenarios show fewer than ${size} independent shapes. Lower latentSize, or train on more scenarios.`,
  );

/** A free body's drops and squeezes are half of its runs and its largest motions, and would take most of its modes. */
const WALL_IMPORTANCE = 0.4;

/** A factor on the weights of a scenario's snapshots. */
export const importanceOf = (scenario: Scenario, isFree: boolean): number =>
  isFree && eventsOf(scenario, "wall").length > 0 ? WALL_IMPORTANCE : 1;
