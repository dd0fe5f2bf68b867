import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Node } from "@babylonjs/core/node.js";
import type { AssetData } from "../../asset/types.js";
import { findFit, type Fit } from "../../client/fit.js";
import type { Lifetime } from "../../client/lifetime.js";
import { mapTriples } from "../../client/packed.js";
import { type Affine, determinant } from "../../math/affine.js";
import type { RestMesh } from "../../protocol/frames.js";
import { cornersOf, Part, type Piece, readAttributes } from "./part.js";
import { isPlain } from "./plain.js";
import { sourceOf } from "./source.js";
import { candidateFrames, toAncestor } from "./spaces.js";

export const BEHAVIOR_NAME = "DeformableBody";

/** A node's meshes, laid on an asset. */
export interface Binding {
  parts: Part[];
  rest: RestMesh;
  /** The deformed vertices that the parts show, in the layout of a reply's. */
  shown: Float32Array;
  nodeToAsset: Affine;
}

const bound = new WeakSet<Node>();

/** Whether a body deforms this mesh. */
export const isBound = (node: Node): boolean => bound.has(node);

/** Keeps other bodies off a mesh until `lifetime` ends. */
export function claim(mesh: Node, lifetime: Lifetime): void {
  bound.add(mesh);
  lifetime.onEnd(() => bound.delete(mesh));
}

/** The meshes with vertices at and under a node, leaving out what belongs to other bodies further down. */
export function meshesOf(node: Node): AbstractMesh[] {
  const own =
    node instanceof AbstractMesh && sourceOf(node).geometry && node.getTotalVertices() > 0 ? [node] : [];
  const children = node.getChildren().filter((child) => !child.getBehaviorByName(BEHAVIOR_NAME));
  return [...own, ...children.flatMap(meshesOf)];
}

/** A node's meshes at one moment, each with the map from its space to the node's. */
export type Pose = Map<AbstractMesh, Affine>;

export const poseOf = (node: Node): Pose =>
  new Map(meshesOf(node).map((mesh) => [mesh, toAncestor(mesh, node)]));

/** Whether a buffer has too little data for the mesh's vertices. */
export function isShort(mesh: Mesh, kind: string): boolean {
  const buffer = mesh.getVertexBuffer(kind);
  const data = buffer?.getData();
  if (!buffer || !data || buffer.getIsInstanced()) return false;
  const needed = buffer.byteOffset + (mesh.getTotalVertices() - 1) * buffer.byteStride + buffer.getSize(true);
  return needed > (Array.isArray(data) ? 4 * data.length : data.byteLength);
}

/** Undefined for a mesh whose vertex data is faulty. */
export function readPiece(mesh: AbstractMesh, toNode: Affine): Piece | undefined {
  const source = sourceOf(mesh);
  if (source.getVerticesDataKinds().some((kind) => isShort(source, kind))) return undefined;
  const attributes = readAttributes(mesh);
  const isFinite = attributes.get(VertexBuffer.PositionKind)?.every(Number.isFinite);
  return isFinite ? { mesh, attributes, shape: attributes, toNode } : undefined;
}

/** False for a piece that is scaled to nothing, which cannot show a deformation. */
export const hasVolume = ({ toNode }: Piece): boolean => Math.abs(determinant(toNode)) > 0;

export const positionsOf = ({ shape }: Piece): Float32Array =>
  shape.get(VertexBuffer.PositionKind) as Float32Array;
const countFloats = (pieces: Piece[]): number =>
  pieces.reduce((sum, piece) => sum + positionsOf(piece).length, 0);

/** Gives the vertices of a mesh that count in a fit, in any order and with repeats. */
export type VertexChoice = (mesh: AbstractMesh) => Iterable<number>;

/** The chosen vertices of some pieces, in the node's space. */
export function positionsInNode(pieces: Piece[], choose: VertexChoice): Float32Array {
  const values = new Float32Array(countFloats(pieces));
  const isChosen = new Uint8Array(values.length);
  let start = 0;
  for (const piece of pieces) {
    const positions = positionsOf(piece);
    mapTriples(piece.toNode, { values: positions }, { values, start }, positions.length / 3);
    for (const vertex of choose(piece.mesh)) isChosen[start + 3 * vertex] = 1;
    start += positions.length;
  }
  return values.filter((_, i) => isChosen[i - (i % 3)]);
}

export interface PiecesFit extends Fit {
  pieces: Piece[];
}

/** A mesh that fits only without its children leaves them out, and so carries them rigidly. */
export function fitPieces(
  node: TransformNode,
  asset: AssetData,
  all: Piece[],
  choose: VertexChoice,
): PiecesFit | undefined {
  for (const pieces of [all, all.filter(({ mesh }) => mesh === node)]) {
    const fit =
      pieces[0] && findFit(asset, positionsInNode(pieces, choose), candidateFrames(node, pieces[0].mesh));
    if (fit) return { ...fit, pieces };
  }
}

/** Takes over the pieces' meshes, none of which is an instance, until `lifetime` ends. */
export function takeOver(pieces: Piece[], nodeToAsset: Affine, lifetime: Lifetime): Binding {
  const floats = countFloats(pieces);
  // Where a mesh has no normals or tangents, the simulation deforms these and the mesh never sees them.
  const directions = (): Float32Array => new Float32Array(floats).fill(Math.sqrt(1 / 3));
  const hasTangents = pieces.some(({ attributes }) => attributes.has(VertexBuffer.TangentKind));
  const rest = [new Float32Array(floats), directions(), ...(hasTangents ? [directions()] : [])];
  const shown = new Float32Array(floats * rest.length);
  let first = 0;
  const parts = pieces.map((piece) => {
    const own = piece.lifetime ?? lifetime;
    const part = new Part(piece, nodeToAsset, first, rest, shown, own);
    first += part.count;
    claim(piece.mesh, own);
    return part;
  });
  return { parts, rest: { positions: rest[0], normals: rest[1], tangents: rest[2] }, shown, nodeToAsset };
}

/** Takes over the node's meshes until `lifetime` ends, if they are plain and sound and they fit. `features/` does the rest. */
export function bindPlain(
  node: TransformNode,
  pose: Pose,
  asset: AssetData,
  lifetime: Lifetime,
): Binding | undefined {
  const pieces: Piece[] = [];
  for (const mesh of meshesOf(node)) {
    const toNode = pose.get(mesh);
    if (!toNode) continue;
    const piece = isPlain(mesh) && !isBound(mesh) && readPiece(mesh, toNode);
    if (!piece || !hasVolume(piece)) return undefined;
    pieces.push(piece);
  }
  const fit = fitPieces(node, asset, pieces, cornersOf);
  return fit && takeOver(fit.pieces, fit.map, lifetime);
}
