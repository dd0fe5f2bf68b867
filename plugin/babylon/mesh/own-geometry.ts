import { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Lifetime } from "../../client/lifetime.js";

/** Vertex data as plain floats, by kind. */
export type Attributes = Map<string, Float32Array>;

const restShapes = new WeakMap<Geometry, Attributes>();

/** The rest shape of a geometry that a body deforms. */
export const restShapeOf = (geometry: Geometry): Attributes | undefined => restShapes.get(geometry);

function copyWith(geometry: Geometry, attributes: Attributes, updatable: boolean): Geometry {
  const copy = geometry.copy(Geometry.RandomId());
  const count = geometry.getTotalVertices();
  for (const [kind, values] of attributes)
    copy.setVerticesData(kind, values.slice(), updatable, values.length / count);
  return copy;
}

/**
 * Gives a mesh a geometry of its own until `lifetime` ends, in which the attributes in `rest` are updatable floats.
 * What it had, which may be shared, interleaved or quantized, is set aside untouched.
 */
export function useOwnGeometry(mesh: Mesh, rest: Attributes, lifetime: Lifetime): Geometry {
  let original = mesh.geometry as Geometry;
  const own = copyWith(original, rest, true);
  const giveBack = (to: Mesh): void => {
    // Babylon disposes of a geometry with the last mesh that uses it.
    if (original.isDisposed()) original = copyWith(own, rest, false);
    original.applyToMesh(to);
    if (to.subMeshes?.length > 1) for (const subMesh of to.subMeshes) subMesh.refreshBoundingInfo();
  };
  restShapes.set(own, rest);
  own.applyToMesh(mesh);
  const observer = mesh.onClonedObservable.add((clone) => giveBack(clone as Mesh));
  lifetime.onEnd(() => {
    observer.remove();
    for (const user of [...own.meshes]) giveBack(user);
    for (const geometry of [own, original]) {
      if (geometry.meshes.length === 0 && !geometry.isDisposed()) geometry.dispose();
    }
  });
  return own;
}
