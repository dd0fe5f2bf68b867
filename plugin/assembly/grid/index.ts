// The `grid` solver's module.
export * from "../decoder/index";
export { activateCells, addLagrangianPoints, beginQuadrature, createQuadrature } from "./quadrature";
export { finishedCount, guessEulerianPoints, refineEulerianPoints } from "./quadrature";
export { advanceGrid, gatherSamples } from "./sample-dynamics";
export { deformVertices } from "./vertices";
export { createVolume } from "./volume";
