// The kernels that every body needs. The `grid` solver's are a module of their own: see grid/index.ts.
export * from "./decoder/index";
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
