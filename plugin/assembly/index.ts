export { allocate, createArena, releaseArena } from "./arena";
export { createDecoder, decodeJacobians, decodeKinematics, setDecoderState } from "./decoder";
export { createLayer, evaluateNetwork } from "./network";
export { applyJacobians, project } from "./projection";
export { activateCells, addLagrangianPoints, beginQuadrature, createQuadrature } from "./quadrature";
export { finishedCount, guessEulerianPoints, refineEulerianPoints } from "./quadrature";
export { advanceGrid, gatherSamples } from "./sample-dynamics";
export { deformVertices } from "./vertices";
export { createVolume } from "./volume";
export { beginCollider, createCollider, endCollider } from "./collider";
export { collideRigid } from "./rigid-contact";
export { createShape } from "./shape";
export { supportCollider } from "./supports";
export { addHold, clearConstraints, createConstraints, forgetForces, nextContact } from "./constraints";
export { rememberForces, solveConstraints } from "./constraints";
export { createElastic, solveElastic } from "./elastic";
export { createHull, createHullShape, hasSwerved, placeHull, predictHull, scaleHull } from "./hull";
export { collideHulls, hullsOverlap } from "./probe";
export {
  acceptSolution,
  addField,
  addForce,
  beginStep,
  configureSoftBody,
  createSoftBody,
} from "./soft-body";
export { endStep, enforceLimits, holdStill, interpolateBody, kick, withdrawReaction } from "./soft-body";
export { blendVertices, weighPatches } from "./blend";
export { addVertex, createDraft, finishPatch, locateVertices } from "./tabulate";
