import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { InstancedMesh } from "@babylonjs/core/Meshes/instancedMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";

/** The mesh that holds the vertices. */
export const sourceOf = (mesh: AbstractMesh): Mesh =>
  mesh.isAnInstance ? (mesh as InstancedMesh).sourceMesh : (mesh as Mesh);
