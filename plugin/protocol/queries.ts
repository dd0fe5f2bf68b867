/** What can be asked about a body's material. All points are xyz-packed, and material points are in asset space. */
import type { DistanceGrid } from "../asset/types.js";

/** A displacement's three components and a velocity's, in asset space, at the nodes of a lattice around the body. */
export interface StartFields {
  lattice: Pick<DistanceGrid, "origin" | "spacing" | "size">;
  components: Float32Array[];
}

export type Query =
  /** The answer has, for each material point, the three columns of F, the position and the velocity, in the world. */
  | { type: "kinematics"; points: number[] }
  /** The answer has the material point that is at each point of the world, or three NaN. */
  | { type: "inverse"; points: number[] }
  /** Starts the body from the fields. The answer is the share of each that the latent state misses. */
  | { type: "start"; fields: StartFields };

/** The numbers for each point in the answer to a `kinematics` query. */
export const KINEMATICS_NUMBERS = 15;

/** Where the solver's points are, deformed, in asset space. */
export interface SolverPoints {
  samples: Float32Array;
  boundary: Float32Array;
  quadrature: Float32Array;
}
