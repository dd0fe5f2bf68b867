// A pinned crowd's module.
export { allocate, createArena, releaseArena } from "../arena";
export { measureModes, tuneModes } from "./coefficients";
export { createCrowd } from "./crowd";
export { stepCrowd } from "./frame";
