import { Matrix, Quaternion } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Node } from "@babylonjs/core/node.js";
import type { Lifetime } from "../../../client/lifetime.js";
import { singleGeometry } from "./thin-instances.js";

const copies = new WeakSet<Node>();

/** Whether a mesh is one that `copyOf` made, and not the game's. */
export const isCopy = (mesh: Node): boolean => copies.has(mesh);

/** A copy of `source` in the space of `parent`, which is gone when `lifetime` ends. */
export function copyOf(
  source: Mesh,
  name: string,
  parent: Node,
  matrix: Matrix,
  lifetime: Lifetime,
  geometry = source.hasThinInstances ? singleGeometry(source) : undefined,
): Mesh {
  const copy = source.clone(`${name} (deformed)`, parent, true, false);
  copies.add(copy);
  // Cloning a mesh clones the particle systems that it emits.
  for (const system of copy.getScene().particleSystems.filter(({ emitter }) => emitter === copy))
    system.dispose(false);
  if (geometry) {
    // Babylon keeps a submesh that fits, even if it covers only a part of the new geometry.
    if (
      geometry.getTotalVertices() !== copy.getTotalVertices() ||
      geometry.getTotalIndices() !== copy.getTotalIndices()
    )
      copy.releaseSubMeshes();
    copy.isUnIndexed = geometry.getTotalIndices() === 0;
    geometry.applyToMesh(copy);
  }
  copy.position.setAll(0);
  copy.scaling.setAll(1);
  copy.rotationQuaternion = Quaternion.Identity();
  copy.setPreTransformMatrix(matrix);
  copy.billboardMode = 0;
  copy.checkCollisions = copy.doNotSyncBoundingInfo = false;
  copy.doNotSerialize = true;
  copy.setEnabled(true);
  copy.computeWorldMatrix(true);
  lifetime.onEnd(() => {
    copy.actionManager = null;
    if (!copy.isDisposed()) copy.dispose();
  });
  return copy;
}
