import { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Lifetime } from "../../client/lifetime.js";

/** Vertex data as plain floats, by kind. */
export type Attributes = Map<string, Float32Array>;

/** The members of a geometry that Babylon keeps to itself. */
interface GeometryInternals {
  _indexBuffer: unknown;
  _invalidateVertexBuffers?(): void;
}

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

function swapIn(geometry: Geometry, mesh: Mesh): void {
  // Babylon would replace an unindexed mesh's submeshes, which a frozen scene goes on drawing.
  const kept = mesh.isUnIndexed && mesh.subMeshes?.splice(0);
  geometry.applyToMesh(mesh);
  if (kept) {
    mesh.releaseSubMeshes();
    mesh.subMeshes = kept;
    mesh.synchronizeInstances();
  }
  if (!mesh.subMeshes) return;
  // WebGPU's render bundles hold on to the buffers that they were recorded with.
  (geometry as unknown as GeometryInternals)._invalidateVertexBuffers?.();
  for (const subMesh of mesh.subMeshes) subMesh.refreshBoundingInfo();
}

/**
 * Gives a mesh a geometry of its own until `lifetime` ends, in which the attributes in `rest` are updatable floats.
 * What it had, which may be shared, interleaved or quantized, is set aside untouched.
 */
export function useOwnGeometry(mesh: Mesh, rest: Attributes, lifetime: Lifetime): Geometry {
  let original = mesh.geometry as Geometry;
  let isEdited = false;
  const own = copyWith(original, rest, true);
  const giveBack = (to: Mesh): void => {
    // Babylon disposes of a geometry with the last mesh that uses it.
    if (isEdited || original.isDisposed()) {
      discardIfUnused(original);
      original = copyWith(own, rest, false);
    }
    isEdited = false;
    swapIn(original, to);
  };
  restShapes.set(own, rest);
  swapIn(own, mesh);
  // Colours or skin weights that the game sets meanwhile must outlast the body.
  own.onGeometryUpdated = (_, kind) => (isEdited ||= !/^(position|normal|tangent)/.test(`${kind}`));
  own.serializeVerticeData = () => {
    const data = Geometry.prototype.serializeVerticeData.call(own);
    for (const [kind, values] of rest) data[`${kind}s`] = [...values];
    return data;
  };
  const observers = [
    mesh.onClonedObservable.add((clone) => giveBack(clone as Mesh)),
    // After a lost context, a geometry without a mesh keeps a dead index buffer. Without one, it makes a new one.
    mesh.onRebuildObservable.add(() => {
      if (original.meshes.length === 0) (original as unknown as GeometryInternals)._indexBuffer = null;
    }),
  ];
  lifetime.onEnd(() => {
    for (const observer of observers) observer.remove();
    for (const user of [...own.meshes]) giveBack(user);
    [own, original].forEach(discardIfUnused);
  });
  return own;
}

function discardIfUnused(geometry: Geometry): void {
  if (geometry.meshes.length === 0 && !geometry.isDisposed()) geometry.dispose();
}
