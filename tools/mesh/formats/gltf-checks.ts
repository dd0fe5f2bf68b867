import { Accessor, GLB_BUFFER, type GLTF, type JSONDocument } from "@gltf-transform/core";
import { checkCount, MAX_FILE_BYTES } from "./limits.js";

export const MESHOPT = "EXT_meshopt_compression";

interface Span {
  buffer: number;
  byteOffset?: number;
  byteLength: number;
}

function checkWhole(what: string, ...values: unknown[]): void {
  if (values.every((value) => Number.isSafeInteger(value) && (value as number) >= 0)) return;
  throw new Error(`${what} has a count, size or offset that is not a whole number`);
}

function lookUp<T>(items: T[] | undefined, index: number, kind: string): T {
  const item = Number.isInteger(index) ? items?.[index] : undefined;
  if (!item) throw new Error(`it refers to ${kind} ${index}, which does not exist`);
  return item;
}

/** Checks that all data lies within its buffer, and is of bounded size once unpacked. */
function checkData({ json, resources }: JSONDocument): void {
  let unpackedBytes = 0;
  const reserve = (bytes: number): void => {
    if ((unpackedBytes += bytes) <= 2 * MAX_FILE_BYTES) return;
    throw new Error("its geometry is too large once unpacked; bake a simpler version");
  };

  json.bufferViews?.forEach((view, index) => {
    const packed = view.extensions?.[MESHOPT] as (Span & { count: number; byteStride: number }) | undefined;
    const { buffer, byteOffset = 0, byteLength }: Span = packed ?? view;
    checkWhole(`buffer view ${index}`, byteOffset, byteLength, view.byteLength, view.byteStride ?? 0);
    const available = resources[lookUp(json.buffers, buffer, "buffer").uri ?? GLB_BUFFER]?.length ?? 0;
    if (byteOffset + byteLength > available) {
      throw new Error(`buffer ${buffer} is truncated: ${available} bytes of ${byteOffset + byteLength}`);
    }
    if (!packed) return;
    checkWhole(`buffer view ${index}`, packed.count, packed.byteStride);
    view.byteLength = packed.count * packed.byteStride;
    reserve(view.byteLength);
  });

  json.accessors?.forEach((accessor, index) => {
    const checkRange = (range: GLTF.IAccessor): void => {
      const { bufferView, byteOffset = 0, count, type, componentType } = range;
      checkWhole(`accessor ${index}`, byteOffset, count);
      const elementBytes = Accessor.getElementSize(type) * Accessor.getComponentSize(componentType);
      reserve(count * elementBytes);
      if (bufferView === undefined) return;
      const { byteLength, byteStride = elementBytes } = lookUp(json.bufferViews, bufferView, "buffer view");
      if (byteOffset + (count - 1) * byteStride + elementBytes > byteLength) {
        throw new Error(`accessor ${index} counts ${count} elements, more than its buffer view holds`);
      }
    };
    checkRange(accessor);
    const { sparse } = accessor;
    if (!sparse) return;
    checkRange({ ...sparse.indices, count: sparse.count, type: "SCALAR" } as GLTF.IAccessor);
    checkRange({ ...accessor, byteOffset: 0, ...sparse.values, count: sparse.count });
  });
}

/** Checks that nodes form trees, and that what they refer to exists. */
function checkReferences(json: GLTF.IGLTF): void {
  checkCount("nodes", json.nodes?.length ?? 0);
  const unvisited = new Set(json.nodes);
  const children = (node: GLTF.INode): GLTF.INode[] =>
    (node.children ?? []).map((child) => lookUp(json.nodes, child, "node"));
  const allChildren = new Set(json.nodes?.flatMap(children));
  const queue = [...unvisited].filter((node) => !allChildren.has(node));
  for (const node of queue) {
    if (!unvisited.delete(node)) throw new Error("a node has more than one parent");
    for (const child of children(node)) queue.push(child);
    if (node.mesh !== undefined) lookUp(json.meshes, node.mesh, "mesh");
  }
  if (unvisited.size > 0) throw new Error("a node is its own ancestor");

  for (const node of json.scenes?.flatMap((scene) => scene.nodes ?? []) ?? [])
    lookUp(json.nodes, node, "node");
  for (const { attributes, indices } of json.meshes?.flatMap((mesh) => mesh.primitives) ?? []) {
    if (indices !== undefined) lookUp(json.accessors, indices, "accessor");
    if (attributes.POSITION === undefined) continue;
    const { type, count } = lookUp(json.accessors, attributes.POSITION, "accessor");
    if (type !== "VEC3") throw new Error(`its positions are ${type}, not VEC3`);
    checkCount("vertices", count);
  }
}

/** glTF-Transform trusts the counts and indices of a file, so they are checked before it allocates. */
export function checkGltf(file: JSONDocument): void {
  checkReferences(file.json);
  checkData(file);
}
