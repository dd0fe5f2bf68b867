/** Lays meshes of every kind on an asset, by reading of them what the bake has read of their file. */
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { AssetData } from "../../../asset/types.js";
import { TOLERANCE } from "../../../client/fit.js";
import { DeformableError } from "../../../errors.js";
import { compose } from "../../../math/affine.js";
import { range } from "../../../math/random.js";
import { type Bounds, boundsOf, sizeOf, subtract } from "../../../math/vec3.js";
import { fitPieces, hasVolume, type PiecesFit, positionsInNode, type VertexChoice } from "../binding.js";
import type { Piece } from "../part.js";
import { sourceOf } from "../source.js";
import { otherWeights, presentWeights, type Weights, withWeights } from "./morphed-shape.js";
import { facesAmongLines, trianglesOf } from "./primitives.js";

/** Of the asset's size: how much closer a less likely reading of the meshes must fit. */
const CLEARLY_BETTER = 0.002;

const allVertices: VertexChoice = (mesh) => range(mesh.getTotalVertices());

export interface WeightedFit extends PiecesFit {
  /** The morph weights of the shape that fits. */
  weights: Weights;
}

function mismatch(node: TransformNode, { info }: AssetData, pieces: Piece[]): DeformableError {
  const sides = ({ min, max }: Bounds): string =>
    subtract(max, min)
      .map((side) => Number(side.toPrecision(3)))
      .join(" × ");
  const problem =
    `The mesh "${node.name}" (${sides(boundsOf(positionsInNode(pieces, allVertices)))}) does not have the size ` +
    `and shape of the asset "${info.name}" (${sides(info.bounds)}).`;
  return pieces.some(({ mesh }) => mesh.hasThinInstances)
    ? new DeformableError(
        "mesh-invalid",
        `${problem} Its thin instances count as parts of one body. For a body each, use clones or instances.`,
      )
    : new DeformableError(
        "mesh-mismatch",
        `${problem} Use the mesh that was baked, and resize it with its root node's scaling.`,
      );
}

/** A `LinesMesh` that reaches beyond the body is the game's own, such as an aiming line, and is carried rigidly. */
function isHelper(piece: Piece, { map }: PiecesFit, { info }: AssetData): boolean {
  if (!piece.mesh.getClassName().endsWith("LinesMesh")) return false;
  const { min, max } = boundsOf(
    positionsInNode([{ ...piece, toNode: compose(map, piece.toNode) }], allVertices),
  );
  const overhangs = [...subtract(info.bounds.min, min), ...subtract(max, info.bounds.max)];
  return Math.max(...overhangs) > TOLERANCE * sizeOf(info.bounds);
}

/** The pieces that the body deforms, in the shape that was baked, and the map that lays them on the asset. */
export function findBestFit(node: TransformNode, asset: AssetData, all: Piece[]): WeightedFit {
  const solid = all.filter(hasVolume);
  if (solid.length === 0)
    throw new DeformableError("mesh-invalid", `The node "${node.name}" has no mesh to deform.`);
  const isMorphed = all.some(({ mesh }) => sourceOf(mesh).morphTargetManager);
  // The bake reads the corners of triangles, even of those that are scaled to nothing.
  const readings: [Piece[], VertexChoice][] = [
    [[...solid, ...all.filter((piece) => !hasVolume(piece))], trianglesOf],
    [solid, trianglesOf],
    [solid, facesAmongLines],
    [solid, allVertices],
  ];
  let best: WeightedFit | undefined;
  for (const weights of isMorphed ? [presentWeights, ...otherWeights(node.getScene())] : [presentWeights]) {
    for (const [pieces, choose] of readings) {
      if (best && best.error <= CLEARLY_BETTER && best.pieces.length === solid.length) break;
      const fit = fitPieces(
        node,
        asset,
        pieces.map((piece) => withWeights(piece, weights)),
        choose,
      );
      if (!fit) continue;
      fit.pieces = fit.pieces.filter(hasVolume);
      const gain = fit.pieces.length - (best?.pieces.length ?? 0);
      if (gain > 0 || (best && gain === 0 && fit.error < best.error - CLEARLY_BETTER))
        best = { ...fit, weights };
    }
  }
  if (!best) throw mismatch(node, asset, solid);
  const fit = best;
  return {
    ...fit,
    pieces: fit.pieces.filter((piece) => piece.mesh === node || !isHelper(piece, fit, asset)),
  };
}
