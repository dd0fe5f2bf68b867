import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Node } from "@babylonjs/core/node.js";
import type { Affine } from "../../math/affine.js";

/** Where each number of an affine map sits in a Babylon matrix. */
const SLOTS = [0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14];

export function toAffine({ m }: Matrix, result: Affine = []): Affine {
  for (let i = 0; i < 12; i++) result[i] = m[SLOTS[i]];
  return result;
}

export function toMatrix(a: Affine, result = new Matrix()): Matrix {
  Matrix.FromValuesToRef(
    a[0],
    a[1],
    a[2],
    0,
    a[3],
    a[4],
    a[5],
    0,
    a[6],
    a[7],
    a[8],
    0,
    a[9],
    a[10],
    a[11],
    1,
    result,
  );
  return result;
}

export function equalsAffine({ m }: Matrix, affine: Affine): boolean {
  for (let i = 0; i < 12; i++) if (m[SLOTS[i]] !== affine[i]) return false;
  return true;
}

/** False for a matrix that is not finite, or so small or flat that single precision cannot invert it. */
export function isRegular(matrix: Matrix): boolean {
  const { m } = matrix;
  let squares = 0;
  for (let i = 0; i < 9; i++) squares += m[SLOTS[i]] ** 2;
  const isSized =
    squares > 1e-12 && squares < 1e18 && Math.abs(m[12]) + Math.abs(m[13]) + Math.abs(m[14]) < 1e18;
  return isSized && Math.abs(matrix.determinant()) > 1e-7 * squares ** 1.5;
}

/** From a node's space to its parent's, pivot included. World matrices cannot give this under a scale of zero. */
export function localMatrix(node: TransformNode): Matrix {
  node.computeWorldMatrix(true);
  return node._localMatrix;
}

/**
 * Computes the world matrices of a node that has moved and of all under it. With `evenFrozen`, a frozen one is frozen
 * again at its new place.
 */
export function refreshWorldMatrices(node: Node, evenFrozen?: boolean): void {
  // `markAsDirty` and `getChildren` would do, but they mark whole subtrees again and allocate, in each frame.
  (node as unknown as { _isDirty: boolean })._isDirty ||=
    evenFrozen || !(node as TransformNode).isWorldMatrixFrozen;
  node.computeWorldMatrix();
  refreshChildren(node, evenFrozen);
}

/** The same for a node whose own matrix is up to date. */
export function refreshChildren(node: Node, evenFrozen?: boolean): void {
  const children = (node as unknown as { _children: Node[] | null })._children;
  if (children) for (const child of children) refreshWorldMatrices(child, evenFrozen);
}
