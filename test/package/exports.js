/** Every public name. A released one stays for ever, so add one only on purpose, and document it. */
export const EXPORTS = {
  "babylon-deformable": {
    values: [
      "DeformableBodyBehavior",
      "DeformableError",
      "attachDeformablesAsync",
      "getDeformableWorld",
      "loadDeformableAssetAsync",
    ],
    types: [
      "AttachDeformablesOptions",
      "AttachedDeformables",
      "DeformableAsset",
      "DeformableBackend",
      "DeformableBodyOptions",
      "DeformableCollision",
      "DeformableDrive",
      "DeformableErrorCode",
      "DeformableGrab",
      "DeformableHold",
      "DeformableRegion",
      "DeformableState",
      "DeformableWorld",
      "GridScheme",
      "PointerAction",
    ],
  },
  "babylon-deformable/bake": {
    values: ["DeformableError", "bake", "evaluate"],
    types: [
      "BakeOptions",
      "BakeResult",
      "DeformableErrorCode",
      "EvaluateOptions",
      "Evaluation",
      "Progress",
      "Recipe",
      "Score",
    ],
  },
  "babylon-deformable/onnx": { values: [], types: [] },
  "babylon-deformable/reference": {
    values: ["createReferenceBodyAsync"],
    types: ["ReferenceBody", "ReferenceBodyOptions"],
  },
};
