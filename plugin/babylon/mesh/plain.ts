import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";

/** Whether a mesh is a list of filled triangles that is drawn once, from its own vertices. Any other needs `features/`. */
export const isPlain = (mesh: AbstractMesh): boolean =>
  !(
    mesh.isAnInstance ||
    mesh.hasInstances ||
    mesh.hasThinInstances ||
    mesh.morphTargetManager ||
    (mesh as Mesh).hasLODLevels ||
    mesh.skeleton ||
    mesh.material?.fillMode ||
    mesh.getEngine().snapshotRendering
  );
