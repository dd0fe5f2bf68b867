import { Matrix, Quaternion } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { InstancedMesh } from "@babylonjs/core/Meshes/instancedMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Lifetime } from "../../client/lifetime.js";

/** The mesh that holds the vertices. */
export const sourceOf = (mesh: AbstractMesh): Mesh =>
  mesh.isAnInstance ? (mesh as InstancedMesh).sourceMesh : (mesh as Mesh);

/**
 * A mesh that can be deformed on its own. An instance and its source draw the same vertices, so either is hidden
 * until `lifetime` ends, and a copy stands in for it as its child.
 */
export function deformableMesh(mesh: AbstractMesh, lifetime: Lifetime): Mesh {
  const source = sourceOf(mesh);
  if (source.instances.length === 0) return source;
  const { isVisible } = mesh;
  const copy = source.clone(`${mesh.name} (deformed)`, mesh, true, false);
  copy.position.setAll(0);
  copy.scaling.setAll(1);
  copy.rotationQuaternion = Quaternion.Identity();
  copy.setPivotMatrix(Matrix.Identity());
  copy.billboardMode = 0;
  copy.isVisible = isVisible;
  copy.isPickable = mesh.isPickable;
  copy.layerMask = mesh.layerMask;
  copy.metadata = mesh.metadata;
  copy.doNotSerialize = true;
  copy.setEnabled(true);
  for (const light of mesh.getScene().lights) {
    for (const generator of light.getShadowGenerators()?.values() ?? []) {
      const casters = generator.getShadowMap()?.renderList;
      if (casters?.includes(mesh)) casters.push(copy);
    }
  }
  mesh.isVisible = false;
  lifetime.onEnd(() => {
    mesh.isVisible = isVisible;
    if (!copy.isDisposed()) copy.dispose();
  });
  return copy;
}
