/** The spaces in a hierarchy of nodes, and which of them may be the baked file's. */
import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Node } from "@babylonjs/core/node.js";
import { type Affine, compose, determinant, IDENTITY, invert } from "../../math/affine.js";
import { localMatrix, toAffine } from "../node/matrices.js";

/** The glTF loader's root keeps this in its id when it is renamed or cloned. */
const isGltfRoot = (node: Node): boolean => String(node.id).endsWith("__root__");

/** From a node's space to that of an ancestor, or its own. */
export function toAncestor(node: Node, ancestor: Node): Affine {
  let map = IDENTITY;
  for (let at: Node | null = node; at && at !== ancestor; at = at.parent) {
    if (at instanceof TransformNode) map = compose(toAffine(localMatrix(at)), map);
  }
  return map;
}

/** Maps from the node's space to each space that may be the file's, likeliest first. */
export function candidateFrames(node: TransformNode, firstMesh: AbstractMesh): Affine[] {
  const ancestors: Node[] = [];
  for (let at = node.parent; at; at = at.parent) ancestors.push(at);
  const fromBelow = (descendant: Node): Affine => invert(toAncestor(descendant, node));
  const own = toAffine(localMatrix(node));
  const turn = node.rotationQuaternion
    ? toAffine(node.rotationQuaternion.toRotationMatrix(new Matrix()))
    : IDENTITY;
  const frames = [
    ...ancestors
      .filter(isGltfRoot)
      .slice(0, 1)
      // The node may have been scaled since it was loaded, which leaves its rotation as the file's only part.
      .flatMap((root) => [own, turn].map((local) => compose(toAncestor(ancestors[0], root), local))),
    ...node.getDescendants(false, isGltfRoot).slice(0, 1).map(fromBelow),
    IDENTITY,
    fromBelow(firstMesh),
    own,
    ...ancestors.slice(1).map((ancestor) => toAncestor(node, ancestor)),
  ];
  const distinct = new Map(frames.map((frame) => [String(frame), frame]));
  return [...distinct.values()].filter((frame) => Math.abs(determinant(frame)) > 0);
}
