import { CAPSULE, SHARP_EDGE, SOLID, TIP, TREE_LEAF, TREE_NODE, TRIANGLE } from "../../generated/layouts.js";
import { NEIGHBOURS } from "../../math/lattice.js";
import { range } from "../../math/random.js";
import { add, cross, dot, normalize, pointAt, scale, subtract, type Vec3 } from "../../math/vec3.js";
import type { ColliderShape, MeshPart } from "../../protocol/contacts.js";

const LEAF_FLOATS = TREE_LEAF.words;
const MAX_FEET = 96;

function furthest(points: ArrayLike<number>, stride: number, [x, y, z]: Vec3): number {
  const reach = (at: number): number => x * points[at] + y * points[at + 1] + z * points[at + 2];
  let best = 0;
  for (let at = stride; at < points.length; at += stride) if (reach(at) > reach(best)) best = at;
  return best / stride;
}

/** For each vertex, the first one at its place. */
function weld(positions: Float32Array): number[] {
  const first = new Map<string, number>();
  return range(positions.length / 3).map((vertex) => {
    const place = String(pointAt(positions, vertex));
    return first.get(place) ?? (first.set(place, vertex), vertex);
  });
}

function addTriangles({ positions, triangles, solid }: MeshPart, part: number, leaves: number[]): void {
  const names = weld(positions);
  const sum = solid ? names.map((name) => pointAt(positions, name)).reduce(add) : undefined;
  // Each edge, by its ends, with the first triangle that has it.
  const edges = new Map<number, { kindAt: number; flag: number; normal: Vec3 }>();
  for (let t = 0; t < triangles.length; t += 3) {
    const corners = [names[triangles[t]], names[triangles[t + 1]], names[triangles[t + 2]]];
    const [a, b, c] = corners.map((corner) => pointAt(positions, corner));
    const normal = normalize(cross(subtract(b, a), subtract(c, a)));
    if (!(dot(normal, normal) > 0.5)) continue;
    const depth = sum ? dot(normal, subtract(scale(sum, 1 / names.length), a)) : 0;
    if (depth > 0) corners.reverse();
    // A solid without thickness, such as the box around a ground mesh, is a sheet.
    const isSolid = Math.abs(depth) > 1e-5;
    const kindAt = leaves.length + 3;
    leaves.push(...(depth > 0 ? c : a), isSolid ? TRIANGLE | SOLID : TRIANGLE);
    leaves.push(...b, isSolid ? Math.abs(depth) : 0, ...(depth > 0 ? a : c), part);
    corners.forEach((from, side) => {
      const to = corners[(side + 1) % 3];
      const key = Math.min(from, to) * names.length + Math.max(from, to);
      const first = edges.get(key);
      if (!first) {
        edges.set(key, { kindAt, flag: 1 << side, normal });
        leaves[kindAt] |= 1 << side;
      } else if (Math.abs(dot(normal, first.normal)) > SHARP_EDGE) {
        leaves[first.kindAt] &= ~first.flag;
      }
    });
  }
  // A small, smooth mesh has no sharp edge to keep it from slipping between a body's samples.
  const axes = NEIGHBOURS.filter((bearing) => dot(bearing, bearing) === 1);
  for (const tip of new Set(axes.map((axis) => furthest(positions, 3, axis)))) {
    const point = pointAt(positions, tip);
    leaves.push(...point, TIP, ...point, 0, ...point, part);
  }
}

/** Splits each box in the middle of its longest side. The root comes first. */
function buildNodes(leaves: Float32Array): Float32Array {
  const count = leaves.length / LEAF_FLOATS;
  const nodes = new Float32Array(Math.max(0, 2 * count - 1) * TREE_NODE.words);
  const order = Uint32Array.from(range(count));
  const bound = (pick: typeof Math.min, leaf: number, axis: number): number => {
    const at = leaf * LEAF_FLOATS + axis;
    const radius =
      leaves[leaf * LEAF_FLOATS + 3] === CAPSULE ? leaves[leaf * LEAF_FLOATS + TREE_LEAF.b + 3] : 0;
    return pick(leaves[at], leaves[at + TREE_LEAF.b], leaves[at + TREE_LEAF.c]) + pick(-radius, radius);
  };
  const boxes = new Float32Array(6 * count).map((_, i) =>
    bound(i % 6 < 3 ? Math.min : Math.max, Math.floor(i / 6), i % 3),
  );
  const pending = count > 0 ? [[0, 0, count]] : [];
  for (let task; (task = pending.pop());) {
    const [node, from, to] = task;
    const at = node * TREE_NODE.words;
    let axis = 0;
    for (let i = 0; i < 3; i++) {
      let [low, high] = [Infinity, -Infinity];
      for (let n = from; n < to; n++) {
        low = Math.min(low, boxes[6 * order[n] + i]);
        high = Math.max(high, boxes[6 * order[n] + 3 + i]);
      }
      nodes[at + i] = low;
      nodes[at + TREE_NODE.high + i] = high;
      if (high - low > nodes[at + TREE_NODE.high + axis] - nodes[at + axis]) axis = i;
    }
    nodes[at + 3] = node + 2 * (to - from) - 1;
    nodes[at + TREE_NODE.high + 3] = to - from === 1 ? order[from] : -1;
    if (to - from === 1) continue;
    let split = from;
    for (let n = from; n < to; n++) {
      const leaf = order[n];
      if (
        boxes[6 * leaf + axis] + boxes[6 * leaf + 3 + axis] >=
        nodes[at + axis] + nodes[at + TREE_NODE.high + axis]
      )
        continue;
      order[n] = order[split];
      order[split++] = leaf;
    }
    if (split === from || split === to) split = (from + to) >> 1;
    pending.push([node + 1, from, split], [node + 2 * (split - from), split, to]);
  }
  return nodes;
}

/** A box needs the middles of its edges too, to stand across another. */
function standingPoints({ positions, triangles }: MeshPart): Vec3[] {
  const corners = range(positions.length / 3).map((i) => pointAt(positions, i));
  if (triangles.length > 36) return corners;
  const middle = (from: number, i: number): Vec3 =>
    scale(add(corners[from], corners[triangles[i % 3 === 2 ? i - 2 : i + 1]]), 0.5);
  return [...corners, ...Array.from(triangles, middle)];
}

/** The balls, four floats each, on which a shape can stand. */
function feetOf({ parts }: ColliderShape): number[] {
  const feet: number[] = [];
  for (const part of parts) {
    if ("radius" in part) feet.push(...part.a, part.radius, ...part.b, part.radius);
    else for (const point of standingPoints(part)) feet.push(...point, 0);
  }
  const count = feet.length / 4;
  const kept = count <= MAX_FEET ? range(count) : NEIGHBOURS.map((bearing) => furthest(feet, 4, bearing));
  const distinct = new Map(kept.map((i) => [String(feet.slice(4 * i, 4 * i + 4)), i]));
  return [...distinct.values()].flatMap((i) => feet.slice(4 * i, 4 * i + 4));
}

/** A shape as a tree of boxes over its triangles and capsules, laid out for the kernels. */
export function buildShapeTree(
  shape: ColliderShape,
): Record<"nodes" | "leaves", Float32Array> & { feet: number[] } {
  const numbers: number[] = [];
  shape.parts.forEach((part, index) => {
    if ("radius" in part) numbers.push(...part.a, CAPSULE, ...part.b, part.radius, ...part.b, index);
    else addTriangles(part, index, numbers);
  });
  const leaves = Float32Array.from(numbers);
  return { nodes: buildNodes(leaves), leaves, feet: feetOf(shape) };
}
