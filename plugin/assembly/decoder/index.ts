// What both runtime modules export: memory, and the decoder.
export { allocate, createArena, releaseArena } from "../arena";
export { createDecoder, decodeJacobians, decodeKinematics } from "./decoder";
export { createLayer, evaluateNetwork } from "./network";
export { applyJacobians, project } from "./projection";
