export { allocate, createArena, releaseArena } from "./arena";
export { createDecoder, decodeJacobians, decodeKinematics, setDecoderState } from "./decoder/decoder";
export { createLayer, evaluateNetwork } from "./decoder/network";
export { applyJacobians, project } from "./decoder/projection";
export { activateCells, addLagrangianPoints, beginQuadrature, createQuadrature } from "./grid/quadrature";
export { finishedCount, guessEulerianPoints, refineEulerianPoints } from "./grid/quadrature";
export { advanceGrid, gatherSamples } from "./grid/sample-dynamics";
export { deformVertices } from "./decoder/vertices";
export { createVolume } from "./grid/volume";
export { beginCollider, createCollider, endCollider } from "./dynamics/rigid-body";
export { collideRigid } from "./collision/rigid-contact";
export { createShape } from "./collision/shape";
export { addBallast, shiftBallast, supportCollider } from "./collision/supports";
export { clearConstraints, createConstraints } from "./constraints/constraint";
export { addHold, commitForces, countConstraints, nextContact, reviewContacts } from "./constraints/contacts";
export { createElastic, solveElastic } from "./dynamics/elastic";
export { followAnchor, interpolateBody, kick } from "./dynamics/rigid-integrator";
export { forgetForces } from "./constraints/warm-start";
export {
  boundMesh,
  createCollisionMesh,
  createCollisionShape,
  fitMesh,
  hasShifted,
  hasSwerved,
  placeMesh,
} from "./collision/collision-mesh";
export { predictMesh, scaleMesh } from "./collision/collision-mesh";
export { collideMeshes, meshesOverlap } from "./collision/probe";
export { blendVertices, weighPatches } from "./blend/blend";
export { addVertex, createDraft, finishPatch, locateVertices } from "./blend/tabulate";
export { reviseConstraints, solveConstraints } from "./constraints/gauss-seidel";
export { addField, addForce, configureSoftBody, createSoftBody, holdStill } from "./dynamics/soft-body";
export {
  acceptSolution,
  beginStep,
  endStep,
  enforceLimits,
  withdrawReaction,
} from "./dynamics/modal-integrator";
