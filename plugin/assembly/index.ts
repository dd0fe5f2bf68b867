// The kernels that every body needs. The `grid` solver's are a module of their own: see grid/index.ts.
export * from "./decoder/index";
export { allocateBlock } from "./arena";
export { blendVertices, weighPatches } from "./blend/blend";
export { beginPatch, createDraft, finishPatch, locateVertices } from "./blend/tabulate";
export {
  boundMesh,
  createCollisionMesh,
  fitMesh,
  hasShifted,
  hasSwerved,
  placeMesh,
  predictMesh,
} from "./collision/collision-mesh";
export { createCollisionShape } from "./collision/collision-shape";
export { addEscape, blockExits, findEmbedding } from "./collision/embedding";
export { collideRigid } from "./collision/rigid-contact";
export { createRigidShape } from "./collision/rigid-shape";
export { collideMeshes, meshesOverlap } from "./collision/soft-contact";
export { addBallast, shiftBallast, supportCollider } from "./collision/supports";
export { clearConstraints, countConstraints, createConstraints } from "./constraints/constraint";
export { reviewContacts } from "./constraints/contacts";
export { commitForces, nextContact } from "./constraints/forces";
export { reviseConstraints, solveConstraints } from "./constraints/gauss-seidel";
export { addHold } from "./constraints/holds";
export { cacheForce, clearCache } from "./constraints/warm-start";
export { beginCollider, createCollider, endCollider } from "./dynamics/collider";
export { createElastic, solveElastic } from "./dynamics/elastic";
export { acceptSolution, withdrawConstraintForce } from "./dynamics/linearization";
export { addField, addForce } from "./dynamics/loads";
export { coupleModes, createModalInertia } from "./dynamics/modal-inertia";
export { followNode, interpolateBody } from "./dynamics/pose";
export { kick } from "./dynamics/rigid-integrator";
export { createSoftBody, holdStill } from "./dynamics/soft-body";
export { beginStep, endStep, reviewStep } from "./dynamics/step";
