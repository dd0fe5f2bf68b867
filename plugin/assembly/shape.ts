// A rigid shape: triangles and capsules, under a tree of boxes.
import { Arena, create } from "./arena";
import { laneW } from "./simd";

/** In depth-first order. */
@unmanaged
class Node {
  /** The last lane is the number of the node after this one's subtree. */
  low: v128;
  /** The last lane is the number of its leaf, or −1 for a branch. */
  high: v128;
}

/** A triangle's corners, or a capsule's two ends. The last lanes are its flags, its radius and its part.
 * The radius of a solid's triangle is how far beneath it the solid surely goes on. */
@unmanaged
export class Leaf {
  a: v128;
  b: v128;
  c: v128;
}
/** The flags 1, 2 and 4 mark a triangle's edges ab, bc and ca as sharp. A tip is a mesh's outermost point. */
export const TRIANGLE = 8, SOLID = 16, CAPSULE = 32, TIP = 64; // prettier-ignore

@unmanaged
export class Finish {
  membership: i32;
  collideMask: i32;
  combine: i32;
  friction: f32;
}

@unmanaged
export class Shape {
  nodes: usize;
  nodeCount: i32;
  leaves: usize;
  /** One for each part. */
  finishes: usize;
  /** The balls that it can stand on: a v128 each, with the radius last. */
  feet: usize;
  footCount: i32;
}

export function createShape(
  arena: Arena,
  nodes: usize,
  nodeCount: i32,
  leaves: usize,
  finishes: usize,
  feet: usize,
  footCount: i32,
): Shape {
  const shape = create<Shape>(arena);
  shape.nodes = nodes;
  shape.nodeCount = nodeCount;
  shape.leaves = leaves;
  shape.finishes = finishes;
  shape.feet = feet;
  shape.footCount = footCount;
  return shape;
}

// @inline
export function boxesOverlap(low: v128, high: v128, otherLow: v128, otherHigh: v128): bool {
  return (i32x4.bitmask(v128.and(f32x4.le(low, otherHigh), f32x4.le(otherLow, high))) & 7) == 7;
}

// @inline
function nodeAt(shape: Shape, index: i32): Node {
  return changetype<Node>(shape.nodes + index * offsetof<Node>());
}

/** The first node from `index` on that has a leaf and overlaps a box in the shape's space, or −1. */
export function findLeaf(shape: Shape, index: i32, low: v128, high: v128): i32 {
  while (index < shape.nodeCount) {
    const node = nodeAt(shape, index);
    if (!boxesOverlap(node.low, node.high, low, high)) index = i32(laneW(node.low));
    else if (laneW(node.high) >= 0) return index;
    else index++;
  }
  return -1;
}

// @inline
export function leafOf(shape: Shape, node: i32): Leaf {
  return changetype<Leaf>(shape.leaves + i32(laneW(nodeAt(shape, node).high)) * offsetof<Leaf>());
}

// @inline
export function finishOf(shape: Shape, part: i32): Finish {
  return changetype<Finish>(shape.finishes + part * offsetof<Finish>());
}

// @inline
export function admits(finish: Finish, membership: i32, collideMask: i32): bool {
  return (finish.membership & collideMask) != 0 && (membership & finish.collideMask) != 0;
}

export function frictionAgainst(finish: Finish, other: f32): f32 {
  const own = finish.friction;
  if (finish.combine == 0) return Mathf.sqrt(own * other);
  if (finish.combine == 1) return Mathf.min(own, other);
  if (finish.combine == 2) return Mathf.max(own, other);
  return finish.combine == 3 ? (own + other) / 2 : own * other;
}
