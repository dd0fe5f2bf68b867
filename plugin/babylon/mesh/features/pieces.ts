import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Node } from "@babylonjs/core/node.js";
import type { Lifetime } from "../../../client/lifetime.js";
import { DeformableError } from "../../../errors.js";
import { type Affine, compose } from "../../../math/affine.js";
import { range } from "../../../math/random.js";
import { toAffine } from "../../node/matrices.js";
import { BEHAVIOR_NAME, isBound, isShort, meshesOf, type Pose, readPiece } from "../binding.js";
import type { Piece } from "../part.js";
import { sourceOf } from "../source.js";
import { bindPose } from "./bind-pose.js";
import { removePose } from "./cpu-skinning.js";
import { within } from "./lifetimes.js";
import { canMerge, thinMatrix } from "./thin-instances.js";

function faultOf(mesh: AbstractMesh): string {
  const source = sourceOf(mesh);
  const short = source.getVerticesDataKinds().find((kind) => isShort(source, kind));
  if (short) return `has too little "${short}" data for its ${mesh.getTotalVertices()} vertices`;
  return source.getVerticesData(VertexBuffer.PositionKind)?.length
    ? "has a vertex that is not finite"
    : "has no positions that can be read";
}

/** It throws for a mesh whose vertex data is faulty. */
export function readAtRest(mesh: AbstractMesh, toNode: Affine): Piece {
  removePose(sourceOf(mesh));
  const piece = readPiece(mesh, toNode);
  if (piece) return piece;
  throw new DeformableError("mesh-invalid", `The mesh "${mesh.name}" ${faultOf(mesh)}.`);
}

/** It throws for a mesh that cannot be a part. */
export function readUnposed(mesh: AbstractMesh, toNode: Affine): Piece {
  if (!isBound(mesh)) return readAtRest(mesh, toNode);
  throw new DeformableError(
    "mesh-invalid",
    `The mesh "${mesh.name}" is part of another deformable body already.`,
  );
}

/** For a mesh's thin instances together: the vertices, and if they cannot be merged, the meshes that they become. */
const MAX_THIN_VERTICES = 500_000;
const MAX_THIN_COPIES = 1000;

export type ThinPiece = Piece & { thinIndex?: number };

function checkThinInstances(mesh: Mesh): void {
  const refuse = (problem: string): never => {
    throw new DeformableError("mesh-invalid", `The mesh "${mesh.name}" has ${problem}.`);
  };
  const { instancesCount: count, matrixData } = mesh._thinInstanceDataStorage;
  const vertices = count * mesh.getTotalVertices();
  if (!matrixData) refuse("a forced instance count and no matrices, so nothing says where its instances are");
  if (vertices > MAX_THIN_VERTICES)
    refuse(`${vertices} vertices in its thin instances, and the limit is ${MAX_THIN_VERTICES}`);
  if (count > MAX_THIN_COPIES && !canMerge(mesh))
    refuse(
      `${count} thin instances. With a skeleton, morph targets, levels of detail, submeshes, strips or fans, the limit is ${MAX_THIN_COPIES}`,
    );
}

/** One piece for a mesh, or one for each of its thin instances. */
export function piecesOf(mesh: AbstractMesh, pose: Pose, read = readUnposed): ThinPiece[] {
  const piece = read(mesh, compose(pose.get(mesh) as Affine, bindPose(mesh)));
  if (!mesh.hasThinInstances) return [piece];
  checkThinInstances(mesh as Mesh);
  return range((mesh as Mesh).thinInstanceCount).map((thinIndex) => ({
    ...piece,
    thinIndex,
    toNode: compose(piece.toNode, toAffine(thinMatrix(mesh, thinIndex))),
  }));
}

/** The meshes of a pose that the node still has, without the levels of detail, each of which joins with its master. */
export const mastersOf = (node: Node, pose: Pose): AbstractMesh[] =>
  meshesOf(node).filter((mesh) => pose.has(mesh) && (mesh === node || !mesh.isBlocked));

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
