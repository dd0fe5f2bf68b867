export { allocate, createArena, releaseArena } from "./arena";
export { createDecoder, decodeJacobians, decodeKinematics, setDecoderState } from "./decoder";
export { createLayer, evaluateNetwork } from "./network";
export { applyJacobians, project } from "./projection";
export { activateCells, addLagrangianPoints, beginQuadrature, createQuadrature } from "./quadrature";
export { guessEulerianPoints, refineEulerianPoints } from "./quadrature";
export { advanceGrid, gatherSamples } from "./sample-dynamics";
export { deformVertices } from "./vertices";
export { createVolume } from "./volume";
