/** Finds a crowd's asset, and how its mesh lies on that. */
import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { type DeformableAsset, loadDeformableAssetAsync } from "../../client/asset.js";
import type { Lifetime } from "../../client/lifetime.js";
import { DeformableError } from "../../errors.js";
import { IDENTITY } from "../../math/affine.js";
import type { CrowdMesh } from "../../protocol/crowd.js";
import { loadInstant } from "../create-asset.js";
import { fitPieces, isBound, positionsOf, readPiece } from "../mesh/binding.js";
import { cornersOf, type Piece } from "../mesh/part.js";
import { meanVolumeOf } from "./stance.js";
import type { CrowdOwner } from "./types.js";

function readMesh(mesh: Mesh): Piece {
  const fail = (problem: string): never => {
    throw new DeformableError("mesh-invalid", `The mesh "${mesh.name}" cannot be a crowd: ${problem}`);
  };
  if (!mesh.geometry || mesh.getTotalVertices() === 0)
    fail(
      "it has no vertices. Add the behaviour to the mesh that has the thin instances, and merge a model's parts.",
    );
  if (isBound(mesh)) fail("it is soft already.");
  if (mesh.skeleton || mesh.bakedVertexAnimationManager) fail("it has a skeleton or a baked animation.");
  if (mesh.instances.length > 0) fail("it has instances that are not thin.");
  return readPiece(mesh, IDENTITY) ?? fail("its vertex data is too short, or not finite.");
}

/** Builds from one instance of the mean size, which is turned as the mesh is. */
async function build(piece: Piece, owner: CrowdOwner, lifetime: Lifetime): Promise<DeformableAsset> {
  const { buildFor } = await lifetime.guard(loadInstant());
  const mesh = piece.mesh as Mesh;
  const single = new Mesh(mesh.name, mesh.getScene());
  try {
    const size = Math.cbrt(meanVolumeOf(mesh) ?? 1);
    single.setEnabled(false);
    single.setPreTransformMatrix(Matrix.Scaling(size, size, size).multiply(mesh.computeWorldMatrix(true)));
    single.setVerticesData(VertexBuffer.PositionKind, positionsOf(piece));
    single.setIndices(Uint32Array.from(cornersOf(mesh)));
    const options = { ...owner.options, onProgress: owner.onProgress };
    return (await buildFor(single, options.recipe, options, lifetime)).asset;
  } finally {
    single.dispose();
  }
}

export async function findAsset(
  mesh: Mesh,
  owner: CrowdOwner,
  lifetime: Lifetime,
): Promise<{ asset: DeformableAsset; rest: CrowdMesh }> {
  const piece = readMesh(mesh);
  const source = owner.options.asset;
  const asset = await lifetime.guard(
    source ? loadDeformableAssetAsync(source) : build(piece, owner, lifetime),
  );
  const { info, data } = asset;
  if (!data.cubature || !data.surface || info.rigged) {
    const problem = info.rigged
      ? "is pinned to a skeleton"
      : `has the ${info.decoder} decoder and no cubature tables`;
    throw new DeformableError(
      "invalid-argument",
      `A crowd needs a factored asset without bones, and "${info.name}" ${problem}.`,
    );
  }
  // Another behaviour may have taken the mesh meanwhile.
  readMesh(mesh);
  const fit = fitPieces(mesh, data, [piece], cornersOf);
  if (!fit)
    throw new DeformableError(
      "mesh-mismatch",
      `The vertices of "${mesh.name}" are not those of the asset "${info.name}". A crowd's asset is of one instance.`,
    );
  const [normals, tangents] = [VertexBuffer.NormalKind, VertexBuffer.TangentKind].map((kind) =>
    piece.shape.get(kind),
  );
  const positions = positionsOf(piece);
  const hasTangents = 3 * (tangents?.length ?? 0) === 4 * positions.length;
  return {
    asset,
    rest: { positions, normals, tangents: hasTangents ? tangents : undefined, toAsset: fit.map },
  };
}
