import type { GridScheme } from "./frames.js";

/** The paper's fastest scheme. A least-squares fit of many coordinates needs more samples than its 50. */
export const defaultScheme = (latentSize: number): GridScheme => ({
  samples: Math.max(50, 4 * latentSize),
  quadrature: "eulerian",
  pointsPerCell: 2,
  projection: "velocity",
  resolution: 1,
});
