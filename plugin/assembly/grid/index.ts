// The `grid` solver's module.
export * from "../decoder/index";
export { addEulerianPoints } from "./inverse-map";
export { createMapTable, fitMapTable } from "./map-table";
export {
  activateCells,
  addLagrangianPoints,
  beginQuadrature,
  createQuadrature,
  finishedCount,
} from "./quadrature";
export { advanceGrid, gatherSamples } from "./sample-dynamics";
export { deformVertices } from "./vertices";
export { createVolume } from "./volume";
