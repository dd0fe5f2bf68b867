/** Edits a mesh's thin instances in the ways that Babylon has no method for. */
import type { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";

const NONE = /* @__PURE__ */ new Float32Array();

/** Sixteen numbers for each instance, and perhaps room for more. */
export const matricesOf = (mesh: Mesh): Float32Array => mesh._thinInstanceDataStorage.matrixData ?? NONE;

/** Babylon ignores updates of a buffer that was made static, which is its default. */
function makeMatricesUpdatable(mesh: Mesh): void {
  if (mesh._thinInstanceDataStorage.matrixBuffer?.isUpdatable() !== false) return;
  const count = mesh.thinInstanceCount;
  mesh.thinInstanceSetBuffer("matrix", matricesOf(mesh), 16, false);
  mesh.thinInstanceCount = count;
}

/** Call it after writing to `matricesOf(mesh)`. */
export function showMatrices(mesh: Mesh): void {
  makeMatricesUpdatable(mesh);
  mesh._thinInstanceDataStorage.worldMatrices = null;
  mesh.thinInstanceBufferUpdated("matrix");
  if (!mesh.doNotSyncBoundingInfo && mesh.thinInstanceCount > 0) mesh.thinInstanceRefreshBoundingInfo();
}

/** Unlike `thinInstanceAdd`, this makes room in static buffers and in the other attributes, and needs no GPU. */
export function addThinInstance(mesh: Mesh, matrix: Matrix): number {
  const index = mesh.thinInstanceCount;
  const { data = {}, strides = {} } = mesh._userThinInstanceBuffersStorage ?? {};
  for (const [kind, values] of Object.entries({ ...data, matrix: matricesOf(mesh) })) {
    const stride = strides[kind] ?? 16;
    if (values.length >= stride * (index + 1)) continue;
    const larger = new Float32Array(2 * stride * (index + 1)).fill(Number(kind === "instanceColor"));
    larger.set(values);
    mesh.thinInstanceSetBuffer(kind, larger, stride, false);
  }
  matrix.copyToArray(matricesOf(mesh), 16 * index);
  mesh.thinInstanceCount = index + 1;
  showMatrices(mesh);
  return index;
}

/** Moves the last instance, with its colour and its other attributes, to `index`. */
export function removeThinInstance(mesh: Mesh, index: number): void {
  const last = mesh.thinInstanceCount - 1;
  const { data = {}, strides = {}, vertexBuffers = {} } = mesh._userThinInstanceBuffersStorage ?? {};
  for (const [kind, values] of Object.entries(data)) {
    const stride = strides[kind];
    values.copyWithin(stride * index, stride * last, stride * (last + 1));
    if (vertexBuffers[kind]?.isUpdatable()) mesh.thinInstanceBufferUpdated(kind);
    else mesh.thinInstanceSetBuffer(kind, values, stride, false);
  }
  matricesOf(mesh).copyWithin(16 * index, 16 * last, 16 * (last + 1));
  mesh.thinInstanceCount = last;
  showMatrices(mesh);
}
