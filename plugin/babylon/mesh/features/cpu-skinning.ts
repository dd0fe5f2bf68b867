/**
 * Where Babylon skins on the CPU, it keeps the unposed positions and normals aside, and in each frame writes the posed
 * ones over the vertex data. So the deformed shape has to go where it keeps them.
 */
import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Lifetime } from "../../../client/lifetime.js";
import { restShapeOf } from "../own-geometry.js";
import type { Channel, Part } from "../part.js";
import { wrap } from "./lifetimes.js";

/** By a channel's slot. Tangents are not skinned. */
const UNPOSED = ["_sourcePositions", "_sourceNormals"] as const;

const storeOf = (mesh: Mesh): Record<(typeof UNPOSED)[number], Float32Array | null> =>
  (mesh as unknown as { _internalMeshDataInfo: ReturnType<typeof storeOf> })._internalMeshDataInfo;

export const isSkinnedOnCpu = (mesh: Mesh): boolean =>
  Boolean(mesh.skeleton) && !mesh.computeBonesUsingShaders;

/** Puts the bind pose back in a rigid mesh's vertex data. Babylon poses it again in the next frame. */
export function removePose(mesh: Mesh): void {
  if (!mesh.geometry || restShapeOf(mesh.geometry)) return;
  [VertexBuffer.PositionKind, VertexBuffer.NormalKind].forEach((kind, slot) => {
    const unposed = storeOf(mesh)[UNPOSED[slot]];
    if (unposed) mesh.updateVerticesData(kind, unposed.slice());
  });
}

export class CpuSkinning {
  private readonly unposed: Float32Array[];

  /** With `mayBePosed`, Babylon may have skinned the part's deformed vertices in place, and they are put right. */
  constructor(
    private readonly part: Part,
    mayBePosed: boolean,
    lifetime: Lifetime,
  ) {
    const { geometry } = part;
    const store = storeOf(part.mesh);
    this.unposed = UNPOSED.map(() => new Float32Array(3 * part.count));
    for (const { slot, inMesh } of part.channels) {
      const kept = store[UNPOSED[slot]];
      if (mayBePosed && kept) inMesh.values.set(kept);
    }
    // Babylon's skinning uploads through this, which would discard the vertex array objects.
    const upload = (call: () => void, kind: string, data: Float32Array, updateExtends?: boolean): void => {
      if (updateExtends || !part.piece.attributes.has(kind)) return call();
      geometry.getVertexBuffer(kind)?.update(data);
      geometry._resetPointsArrayCache();
    };
    wrap(geometry, "updateVerticesData", upload, lifetime);
    lifetime.onEnd(() => UNPOSED.forEach((key) => (store[key] = null)));
  }

  /** Makes `values` what Babylon poses. */
  setUnposed({ slot }: Channel, values: Float32Array): void {
    if (slot >= UNPOSED.length) return;
    this.unposed[slot].set(values);
    storeOf(this.part.mesh)[UNPOSED[slot]] = this.unposed[slot];
  }
}
