import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Node } from "@babylonjs/core/node.js";
import type { AssetData } from "../../asset/types.js";
import { findFit, mismatch } from "../../client/fit.js";
import type { Lifetime } from "../../client/lifetime.js";
import { mapTriples } from "../../client/packed.js";
import { DeformableError } from "../../errors.js";
import { type Affine, compose, determinant } from "../../math/affine.js";
import type { RestMesh } from "../../protocol/frames.js";
import type { Attributes } from "./own-geometry.js";
import { Part, readAttributes } from "./part.js";
import { candidateFrames, verticesToNode } from "./spaces.js";
import { sourceOf } from "./stand-in.js";

export const BEHAVIOR_NAME = "DeformableBody";

/** A node's meshes, laid on an asset. */
export interface Binding {
  parts: Part[];
  rest: RestMesh;
  /** The deformed vertices that the parts show, in the layout of a reply's. */
  shown: Float32Array;
  nodeToAsset: Affine;
}

interface Piece {
  mesh: AbstractMesh;
  attributes: Attributes;
  positions: Float32Array;
  toNode: Affine;
}

const bound = new WeakSet<Node>();

/** Whether a body deforms this mesh. */
export const isBound = (node: Node): boolean => bound.has(node);

/** The meshes with vertices at and under a node, leaving out what belongs to other bodies further down. */
export function meshesOf(node: Node): AbstractMesh[] {
  const own =
    node instanceof AbstractMesh && sourceOf(node).geometry && node.getTotalVertices() > 0 ? [node] : [];
  const children = node.getChildren().filter((child) => !child.getBehaviorByName(BEHAVIOR_NAME));
  return [...own, ...children.flatMap(meshesOf)];
}

function isWhole(mesh: Mesh, kind: string): boolean {
  const buffer = mesh.getVertexBuffer(kind);
  const data = buffer?.getData();
  if (!buffer || !data || buffer.getIsInstanced()) return true;
  const needed = buffer.byteOffset + (mesh.getTotalVertices() - 1) * buffer.byteStride + buffer.getSize(true);
  return needed <= (Array.isArray(data) ? 4 * data.length : data.byteLength);
}

function readPiece(mesh: AbstractMesh, node: TransformNode): Piece {
  const refuse = (problem: string): never => {
    throw new DeformableError("mesh-invalid", `The mesh "${mesh.name}" ${problem}.`);
  };
  if (bound.has(mesh)) refuse("is part of another deformable body already");
  if (mesh.hasThinInstances) refuse("has thin instances, which cannot be deformed. Use clones or instances");
  for (const kind of sourceOf(mesh).getVerticesDataKinds()) {
    if (!isWhole(sourceOf(mesh), kind))
      refuse(`has too little "${kind}" data for its ${mesh.getTotalVertices()} vertices`);
  }
  const attributes = readAttributes(mesh);
  const positions = attributes.get(VertexBuffer.PositionKind) ?? refuse("has no positions that can be read");
  if (!positions.every(Number.isFinite)) refuse("has a vertex that is not finite");
  return { mesh, attributes, positions, toNode: verticesToNode(mesh, node) };
}

function positionsInNode(pieces: Piece[]): Float32Array {
  const values = new Float32Array(pieces.reduce((sum, { positions }) => sum + positions.length, 0));
  let start = 0;
  for (const { positions, toNode } of pieces) {
    mapTriples(toNode, { values: positions }, { values, start }, positions.length / 3);
    start += positions.length;
  }
  return values;
}

function takeOver(pieces: Piece[], floats: number, nodeToAsset: Affine, lifetime: Lifetime): Binding {
  // Where a mesh has no normals or tangents, the simulation deforms these and the mesh never sees them.
  const directions = (): Float32Array => new Float32Array(floats).fill(Math.sqrt(1 / 3));
  const hasTangents = pieces.some(({ attributes }) => attributes.has(VertexBuffer.TangentKind));
  const rest = [new Float32Array(floats), directions(), ...(hasTangents ? [directions()] : [])];
  const shown = new Float32Array(floats * rest.length);
  let first = 0;
  const parts = pieces.map(({ mesh, attributes, toNode }) => {
    const part = new Part(mesh, attributes, compose(nodeToAsset, toNode), first, rest, shown, lifetime);
    first += part.count;
    for (const taken of [mesh, part.mesh]) {
      bound.add(taken);
      lifetime.onEnd(() => bound.delete(taken));
    }
    return part;
  });
  return { parts, rest: { positions: rest[0], normals: rest[1], tangents: rest[2] }, shown, nodeToAsset };
}

/** Takes over the node's meshes until `lifetime` ends. A mesh that fits only without its children carries them rigidly. */
export function bind(node: TransformNode, asset: AssetData, lifetime: Lifetime): Binding {
  const all = meshesOf(node)
    .map((mesh) => readPiece(mesh, node))
    .filter(({ toNode }) => Math.abs(determinant(toNode)) > 0);
  if (all.length === 0)
    throw new DeformableError("mesh-invalid", `The node "${node.name}" has no mesh to deform.`);
  const frames = candidateFrames(
    node,
    all.map(({ mesh }) => mesh),
  );
  for (const pieces of all.length > 1 && all[0].mesh === node ? [all, [all[0]]] : [all]) {
    const positions = positionsInNode(pieces);
    const fit = findFit(asset, positions, frames);
    if (fit) return takeOver(pieces, positions.length, fit.map, lifetime);
  }
  throw mismatch(asset, node.name, positionsInNode(all));
}
