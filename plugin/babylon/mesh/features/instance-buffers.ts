import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import "@babylonjs/core/Meshes/instancedMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Lifetime } from "../../../client/lifetime.js";
import { sourceOf } from "../source.js";
import { override } from "./lifetimes.js";

/** Gives a stand-in an instanced buffer of one entry, which it reads whenever it is drawn. */
function addBuffer(copy: Mesh, kind: string, stride: number, read: () => unknown, lifetime: Lifetime): void {
  // Materials apply an instance's colour only on a mesh that has instances.
  if (kind === VertexBuffer.ColorInstanceKind) override(copy, "hasInstances", { value: true }, lifetime);
  // Babylon does not update the instanced buffers of a frozen mesh, and the world matrix is now among them.
  copy._freeze = () => undefined;
  copy.registerInstancedBuffer(kind, stride);
  let own: unknown;
  Object.defineProperty(copy.instancedBuffers, kind, {
    get: () => own ?? read(),
    set: (value) => (own = value),
  });
}

/** Gives a stand-in the colour, and any other data, of the instance or the thin instance that it is drawn for. */
export function addInstanceBuffers(
  original: AbstractMesh,
  thinIndex: number | undefined,
  copy: Mesh,
  lifetime: Lifetime,
): void {
  const source = sourceOf(original);
  const storage =
    thinIndex === undefined ? source._userInstancedBuffersStorage : source._userThinInstanceBuffersStorage;
  for (const kind in storage?.strides) {
    if (copy._userInstancedBuffersStorage?.strides[kind]) continue;
    const stride = storage.strides[kind];
    const first = (thinIndex ?? 0) * stride;
    const entry = {
      toArray(target: Float32Array, offset: number): void {
        for (let i = 0; i < stride; i++) target[offset + i] = storage.data[kind]?.[first + i];
      },
    };
    const read = (): unknown => (thinIndex === undefined ? original.instancedBuffers[kind] : entry);
    addBuffer(copy, kind, stride, read, lifetime);
  }
}
