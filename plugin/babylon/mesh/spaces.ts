/** The spaces in a hierarchy of nodes, and which of them may be the baked file's. */
import type { Bone } from "@babylonjs/core/Bones/bone.js";
import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Node } from "@babylonjs/core/node.js";
import { type Affine, compose, determinant, IDENTITY, invert } from "../../math/affine.js";
import { localMatrix, toAffine } from "../node/matrices.js";

/** The glTF loader's root keeps this in its id when it is renamed or cloned. */
const isGltfRoot = (node: Node): boolean => String(node.id).endsWith("__root__");

function toAncestor(node: Node, ancestor: Node): Affine {
  let map = IDENTITY;
  for (let at: Node | null = node; at && at !== ancestor; at = at.parent) {
    if (at instanceof TransformNode) map = compose(toAffine(localMatrix(at)), map);
  }
  return map;
}

/** Where the skeleton at rest puts the vertices. As in the bake, the first joint stands for all. */
function bindPose({ skeleton }: AbstractMesh): Affine {
  const first = skeleton?.bones.find((bone) => bone.getIndex() === 0);
  let map = first ? toAffine(first.getAbsoluteInverseBindMatrix()) : IDENTITY;
  for (let bone: Bone | null | undefined = first; bone; bone = bone.getParent())
    map = compose(toAffine(bone.getRestMatrix()), map);
  return map;
}

/** From a mesh's vertex data to the space of `node`, which is the mesh or an ancestor. */
export const verticesToNode = (mesh: AbstractMesh, node: TransformNode): Affine =>
  compose(toAncestor(mesh, node), bindPose(mesh));

/** Maps from the node's space to each space that may be the file's, likeliest first. */
export function candidateFrames(node: TransformNode, meshes: AbstractMesh[]): Affine[] {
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
    fromBelow(meshes[0]),
    own,
    ...ancestors.slice(1).map((ancestor) => toAncestor(node, ancestor)),
  ];
  const distinct = new Map(frames.map((frame) => [String(frame), frame]));
  return [...distinct.values()].filter((frame) => Math.abs(determinant(frame)) > 0);
}
