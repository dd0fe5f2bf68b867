export { DeformableBodyBehavior } from "./babylon/behavior.js";
export { DeformableDebugView } from "./babylon/authoring/debug-view.js";
export { attachDeformablesAsync } from "./babylon/authoring/extras.js";
export type { AttachDeformablesOptions, AttachedDeformables } from "./babylon/authoring/extras.js";
export { DeformableCrowdBehavior } from "./babylon/crowd/behavior.js";
export type { DeformableCrowdOptions } from "./babylon/crowd/types.js";
export { createDeformableAssetAsync } from "./babylon/create-asset.js";
export type { DeformableKinematics, DeformableStart } from "./babylon/interaction/queries.js";
export type {
  CreateDeformableAssetOptions,
  DeformableBackend,
  DeformableBodyOptions,
  DeformableDrive,
  DeformableGrab,
  DeformableHold,
  DeformableProgress,
  DeformableRecipe,
  DeformableRegion,
  DeformableWorld,
  PointerAction,
} from "./babylon/types.js";
export { getDeformableWorld } from "./babylon/world/world.js";
export { type DeformableAsset, loadDeformableAssetAsync } from "./client/asset.js";
export { DeformableError, type DeformableErrorCode } from "./errors.js";
export type { DeformableCollision } from "./babylon/behavior.js";
export type { GridScheme, SavedState as DeformableState } from "./protocol/frames.js";
