// A rigid shape: triangles and capsules, under a tree of boxes.
import { Arena, create } from "../arena";
import { laneW } from "../math/simd";

/** In depth-first order. */
// @shared
@unmanaged
export class TreeNode {
  /** The last lane is the number of the node after this one's subtree. */
  low: v128;
  /** The last lane is the number of its leaf, or −1 for a branch. */
  high: v128;
}

/** A triangle's corners, or a capsule's two ends. The last lanes are its flags, its radius and its part.
 * The radius of a solid's triangle is how far beneath it the solid surely goes on. */
// @shared
@unmanaged
export class TreeLeaf {
  a: v128;
  b: v128;
  c: v128;
}
/** The flags 1, 2 and 4 mark a triangle's edges ab, bc and ca as sharp. A tip is a mesh's outermost point. */
// @shared
export const TRIANGLE = 8, SOLID = 16, CAPSULE = 32, TIP = 64; // prettier-ignore

// @shared
@unmanaged
export class ShapeMaterial {
  membership: i32;
  collideMask: i32;
  combine: i32;
  friction: f32;
}

@unmanaged
export class RigidShape {
  nodes: usize;
  nodeCount: i32;
  leaves: usize;
  /** One for each part. */
  materials: usize;
  /** The balls that it can stand on: a v128 each, with the radius last. */
  feet: usize;
  footCount: i32;
}

export function createRigidShape(
  arena: Arena,
  nodes: usize,
  nodeCount: i32,
  leaves: usize,
  materials: usize,
  feet: usize,
  footCount: i32,
): RigidShape {
  const shape = create<RigidShape>(arena);
  shape.nodes = nodes;
  shape.nodeCount = nodeCount;
  shape.leaves = leaves;
  shape.materials = materials;
  shape.feet = feet;
  shape.footCount = footCount;
  return shape;
}

// @inline
export function boxesOverlap(low: v128, high: v128, otherLow: v128, otherHigh: v128): bool {
  return (i32x4.bitmask(v128.and(f32x4.le(low, otherHigh), f32x4.le(otherLow, high))) & 7) == 7;
}

// @inline
function nodeAt(shape: RigidShape, index: i32): TreeNode {
  return changetype<TreeNode>(shape.nodes + index * offsetof<TreeNode>());
}

/** The first node from `index` on that has a leaf and overlaps a box in the shape's space, or −1. */
export function findLeaf(shape: RigidShape, index: i32, low: v128, high: v128): i32 {
  while (index < shape.nodeCount) {
    const node = nodeAt(shape, index);
    if (!boxesOverlap(node.low, node.high, low, high)) index = i32(laneW(node.low));
    else if (laneW(node.high) >= 0) return index;
    else index++;
  }
  return -1;
}

// @inline
export function leafOf(shape: RigidShape, node: i32): TreeLeaf {
  return changetype<TreeLeaf>(shape.leaves + i32(laneW(nodeAt(shape, node).high)) * offsetof<TreeLeaf>());
}

// @inline
export function materialOf(shape: RigidShape, part: i32): ShapeMaterial {
  return changetype<ShapeMaterial>(shape.materials + part * offsetof<ShapeMaterial>());
}

// @inline
export function admits(material: ShapeMaterial, membership: i32, collideMask: i32): bool {
  return (material.membership & collideMask) != 0 && (membership & material.collideMask) != 0;
}

export function frictionAgainst(material: ShapeMaterial, other: f32): f32 {
  const own = material.friction;
  if (material.combine == 0) return Mathf.sqrt(own * other);
  if (material.combine == 1) return Mathf.min(own, other);
  if (material.combine == 2) return Mathf.max(own, other);
  return material.combine == 3 ? (own + other) / 2 : own * other;
}
