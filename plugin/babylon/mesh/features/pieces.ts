import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Lifetime } from "../../../client/lifetime.js";
import { DeformableError } from "../../../errors.js";
import type { Affine } from "../../../math/affine.js";
import { BEHAVIOR_NAME, isBound, isShort, readPiece } from "../binding.js";
import type { Piece } from "../part.js";
import { sourceOf } from "../source.js";
import { removePose } from "./cpu-skinning.js";
import { within } from "./lifetimes.js";

function faultOf(mesh: AbstractMesh): string {
  const source = sourceOf(mesh);
  if (isBound(mesh)) return "is part of another deformable body already";
  const short = source.getVerticesDataKinds().find((kind) => isShort(source, kind));
  if (short) return `has too little "${short}" data for its ${mesh.getTotalVertices()} vertices`;
  return source.getVerticesData(VertexBuffer.PositionKind)?.length
    ? "has a vertex that is not finite"
    : "has no positions that can be read";
}

/** It throws for a mesh that cannot be a part. */
export function readUnposed(mesh: AbstractMesh, toNode: Affine): Piece {
  removePose(sourceOf(mesh));
  const piece = readPiece(mesh, toNode);
  if (piece) return piece;
  throw new DeformableError("mesh-invalid", `The mesh "${mesh.name}" ${faultOf(mesh)}.`);
}

/** False for a level of detail that has yet to load, turns to face the camera, or is a body of its own. */
export const canFollowMaster = (level: Mesh): boolean =>
  level.getTotalVertices() > 0 && !level.billboardMode && !level.getBehaviorByName(BEHAVIOR_NAME);

export const levelsOf = (master: Mesh): Mesh[] =>
  master.getLODLevels().flatMap(({ mesh }) => (mesh && canFollowMaster(mesh) ? [mesh] : []));

/** A level is drawn in its master's space, wherever it is itself. */
export const readLevel = (level: Mesh, master: Piece, lifetime: Lifetime): Piece => ({
  ...readUnposed(level, master.toNode),
  lifetime: within(lifetime),
});
