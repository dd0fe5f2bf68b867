/** Geometry for the stand-ins of a mesh with thin instances: all the instances in one if it can be, else one each. */
import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { Constants } from "@babylonjs/core/Engines/constants.js";
import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { mapTriples, normalMap } from "../../../client/packed.js";
import { determinant } from "../../../math/affine.js";
import { toAffine } from "../../node/matrices.js";
import type { Attributes } from "../own-geometry.js";
import { cornersOf, readAttributes } from "../part.js";

const { PositionKind, NormalKind, TangentKind, ColorKind, ColorInstanceKind } = VertexBuffer;

export const thinMatrix = (mesh: AbstractMesh, index: number): Matrix =>
  Matrix.FromArray((mesh as Mesh)._thinInstanceDataStorage.matrixData as Float32Array, 16 * index);

/** Skeletons and morph targets act before an instance's matrix does, and strips, fans and loops cannot be joined. */
export const canMerge = (mesh: Mesh): boolean =>
  !mesh.skeleton &&
  !mesh.morphTargetManager &&
  !mesh.hasLODLevels &&
  mesh.subMeshes.length === 1 &&
  (mesh.material?.fillMode ?? 0) <= Constants.MATERIAL_LineListDrawMode;

/** All that a mesh has for each vertex, at rest. */
function vertexDataOf(mesh: Mesh): Attributes {
  const data = new Map(readAttributes(mesh));
  for (const kind of mesh.getVerticesDataKinds(true)) {
    if (data.has(kind) || mesh.getVertexBuffer(kind, true)?.getIsInstanced()) continue;
    const values = mesh.getVerticesData(kind, false, false, true);
    if (values) data.set(kind, Float32Array.from(values));
  }
  return data;
}

function createGeometry(mesh: Mesh, data: Attributes, count: number, indices: ArrayLike<number>): Geometry {
  const geometry = new Geometry(Geometry.RandomId(), mesh.getScene());
  for (const [kind, values] of data) geometry.setVerticesData(kind, values, false, values.length / count);
  geometry.setIndices(Uint32Array.from(indices));
  return geometry;
}

const singles = new WeakMap<Mesh, Geometry>();

/** The geometry without the instances' buffers. Babylon disposes of it with the last mesh that uses it. */
export function singleGeometry(mesh: Mesh): Geometry {
  if (singles.get(mesh)?.isDisposed() !== false)
    singles.set(
      mesh,
      createGeometry(mesh, vertexDataOf(mesh), mesh.getTotalVertices(), mesh.getIndices() ?? []),
    );
  return singles.get(mesh) as Geometry;
}

/** One geometry that holds the given instances, in the mesh's space. */
export function mergedGeometry(mesh: Mesh, thinIndices: number[]): Geometry {
  const count = mesh.getTotalVertices();
  const maps = thinIndices.map((index) => toAffine(thinMatrix(mesh, index)));
  const data: Attributes = new Map();
  for (const [kind, values] of vertexDataOf(mesh)) {
    const [all, stride] = [new Float32Array(maps.length * values.length), values.length / count];
    maps.forEach((map, instance) => {
      const start = instance * values.length;
      all.set(values, start);
      if (![PositionKind, NormalKind, TangentKind].includes(kind)) return;
      const to = { values: all, start, stride };
      mapTriples(
        kind === NormalKind ? normalMap(map) : map,
        { values, stride },
        to,
        count,
        kind !== PositionKind,
      );
      // A mirror changes a tangent's handedness.
      if (stride === 4 && determinant(map) < 0)
        for (let i = 3; i < values.length; i += 4) all[start + i] *= -1;
    });
    data.set(kind, all);
  }
  const corners = cornersOf(mesh);
  const indices = new Uint32Array(maps.length * corners.length);
  maps.forEach((map, instance) => {
    const own = indices.subarray(instance * corners.length, (instance + 1) * corners.length);
    own.forEach((_, i) => (own[i] = instance * count + corners[i]));
    // It also turns the triangles inside out.
    if (determinant(map) < 0) own.reverse();
  });
  return createGeometry(mesh, data, maps.length * count, indices);
}

/** Gives each vertex of a `merged` mesh its instance's data. An instance's colour goes into the vertex colours. */
export function spreadInstanceData(mesh: Mesh, thinIndices: number[], merged: Mesh): void {
  const count = mesh.getTotalVertices();
  const { data = {}, strides = {} } = mesh._userThinInstanceBuffersStorage ?? {};
  for (const [kind, values] of Object.entries(data)) {
    const isColor = kind === ColorInstanceKind;
    const stride = isColor ? 4 : strides[kind];
    const tints =
      isColor && mesh.useVertexColors ? mesh.getVerticesData(ColorKind, false, false, true) : null;
    const spread = new Float32Array(thinIndices.length * count * stride).map((_, at) => {
      const [vertex, i] = [Math.floor(at / stride), at % stride];
      const value =
        i < strides[kind] ? values[thinIndices[Math.floor(vertex / count)] * strides[kind] + i] : 1;
      const tintStride = (tints?.length ?? 0) / count;
      return tints && i < tintStride ? value * tints[(vertex % count) * tintStride + i] : value;
    });
    merged.setVerticesData(isColor ? ColorKind : kind, spread, false, stride);
    merged.useVertexColors ||= isColor;
  }
}
