import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { AssetData } from "../../../asset/types.js";
import type { Lifetime } from "../../../client/lifetime.js";
import type { Affine } from "../../../math/affine.js";
import { type Binding, type Pose, takeOver } from "../binding.js";
import type { Piece } from "../part.js";
import { findBestFit } from "./fitting.js";
import { frozenMeshesOf, redraw } from "./frozen-scene.js";
import { MeshFeatures } from "./mesh-features.js";
import { withWeights } from "./morphed-shape.js";
import { levelsOf, mastersOf, piecesOf, readLevel, readUnposed, type ThinPiece } from "./pieces.js";
import { needsStandIn, StandIn } from "./stand-in.js";

/** Takes over the node's meshes, whatever their features, until `lifetime` ends. It throws if they do not fit. */
export function bind(
  node: TransformNode,
  pose: Pose,
  asset: AssetData,
  lifetime: Lifetime,
): Binding & { features: MeshFeatures } {
  if (lifetime.error) throw lifetime.error;
  const scene = node.getScene();
  const meshes = mastersOf(node, pose);
  const fit = findBestFit(
    node,
    asset,
    meshes.flatMap((mesh) => piecesOf(mesh, pose)),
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
    if (standIn.isMerged) return [readUnposed(standIn.copies[0], pose.get(mesh) as Affine)];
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
