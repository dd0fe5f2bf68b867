/** All that a mesh needs if it is not plain. It is imported on demand. */
export { bind } from "./bind.js";
export { MeshFeatures } from "./mesh-features.js";
