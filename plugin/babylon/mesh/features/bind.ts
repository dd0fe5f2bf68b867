import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { AssetData } from "../../../asset/types.js";
import type { Lifetime } from "../../../client/lifetime.js";
import { DeformableError } from "../../../errors.js";
import { compose } from "../../../math/affine.js";
import { range } from "../../../math/random.js";
import { toAffine } from "../../node/matrices.js";
import { type Binding, meshesOf, takeOver } from "../binding.js";
import type { Piece } from "../part.js";
import { toAncestor } from "../spaces.js";
import { bindPose } from "./bind-pose.js";
import { findBestFit } from "./fitting.js";
import { frozenMeshesOf, redraw } from "./frozen-scene.js";
import { MeshFeatures } from "./mesh-features.js";
import { withWeights } from "./morphed-shape.js";
import { levelsOf, readLevel, readUnposed } from "./pieces.js";
import { needsStandIn, StandIn } from "./stand-in.js";
import { canMerge, thinMatrix } from "./thin-instances.js";

/** For a mesh's thin instances together: the vertices, and if they cannot be merged, the meshes that they become. */
const MAX_THIN_VERTICES = 500_000;
const MAX_THIN_COPIES = 1000;

type ThinPiece = Piece & { thinIndex?: number };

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
function piecesOf(mesh: AbstractMesh, node: TransformNode): ThinPiece[] {
  const piece = readUnposed(mesh, compose(toAncestor(mesh, node), bindPose(mesh)));
  if (!mesh.hasThinInstances) return [piece];
  checkThinInstances(mesh as Mesh);
  return range((mesh as Mesh).thinInstanceCount).map((thinIndex) => ({
    ...piece,
    thinIndex,
    toNode: compose(piece.toNode, toAffine(thinMatrix(mesh, thinIndex))),
  }));
}

/** Takes over the node's meshes, whatever their features, until `lifetime` ends. It throws if they do not fit. */
export function bind(node: TransformNode, asset: AssetData, lifetime: Lifetime): Binding {
  if (lifetime.error) throw lifetime.error;
  const scene = node.getScene();
  // A level of detail joins with its master.
  const meshes = meshesOf(node).filter((mesh) => mesh === node || !mesh.isBlocked);
  const fit = findBestFit(
    node,
    asset,
    meshes.flatMap((mesh) => piecesOf(mesh, node)),
  );

  let drawn = frozenMeshesOf(scene);
  // Cleanups run in reverse order: this one after the stand-ins have gone, and the one below before.
  lifetime.onEnd(() => redraw(scene, [...drawn, ...meshes]));
  const standIns: StandIn[] = [];
  const masters = meshes.flatMap((mesh): Piece[] => {
    const own: ThinPiece[] = fit.pieces.filter((piece) => piece.mesh === mesh);
    if (own.length === 0 || !needsStandIn(mesh)) return own;
    const standIn = new StandIn(
      mesh,
      own.map(({ thinIndex }) => thinIndex),
      lifetime,
    );
    standIns.push(standIn);
    if (standIn.isMerged) return [readUnposed(standIn.copies[0], toAncestor(mesh, node))];
    return own.map((piece, i) => ({ ...piece, mesh: standIn.copies[i] }));
  });
  const levels = masters.flatMap((master) =>
    levelsOf(master.mesh as Mesh).map((level) =>
      withWeights(readLevel(level, master, lifetime), fit.weights),
    ),
  );
  const binding = takeOver([...masters, ...levels], fit.map, lifetime);
  const features = new MeshFeatures(binding.parts, lifetime, standIns);
  redraw(scene, [...drawn, ...masters.map(({ mesh }) => mesh)]);
  lifetime.onEnd(() => (drawn = frozenMeshesOf(scene)));
  return { ...binding, features };
}
