import { boundsOf, sizeOf } from "../../math/vec3.js";
import { compactMesh } from "./compact.js";
import { nextCorner, triangleAt } from "./triangle.js";
import type { TriangleMesh } from "./types.js";

/** Positions are compared on a lattice with this many steps to the mesh's size. */
const WELD_STEPS = 2 ** 18;

/** The `opposites` of an edge that has one triangle, and of one that has more than two. */
export const OPEN = -1;
const BRANCHING = -2;

export interface WeldedMesh extends TriangleMesh {
  /** For each triangle, 1 if the source had it facing both ways. */
  twoSided: Uint8Array;
}

/** For each triple of whole numbers, the index of the first that equals it. By a hash table with linear probing. */
function firstEqual(triples: Float32Array): Uint32Array {
  const count = triples.length / 3;
  const shift = Math.clz32(2 * count + 1);
  const slots = new Int32Array(2 ** (32 - shift)).fill(-1);
  return new Uint32Array(count).map((_, index) => {
    const [x, y, z] = [triples[3 * index], triples[3 * index + 1], triples[3 * index + 2]];
    const hash = Math.imul(x, 0x9e3779b1) + Math.imul(y, 0x85ebca6b) + Math.imul(z, 0xc2b2ae35);
    for (let slot = hash >>> shift; ; slot = (slot + 1) % slots.length) {
      if (slots[slot] < 0) slots[slot] = index;
      const other = 3 * slots[slot];
      if (triples[other] === x && triples[other + 1] === y && triples[other + 2] === z) return slots[slot];
    }
  });
}

/** Merges coincident vertices, and drops collapsed and repeated triangles. */
export function weld({ positions, triangles }: TriangleMesh): WeldedMesh {
  const bounds = boundsOf(positions);
  const step = sizeOf(bounds) / WELD_STEPS || 1;
  const merged = firstEqual(positions.map((value, i) => Math.round((value - bounds.min[i % 3]) / step)));
  const corners = triangles.map((vertex) => merged[vertex]);

  const keys = new Float32Array(corners.length);
  const windings = new Uint8Array(corners.length / 3).map((_, triangle) => {
    const [a, b, c] = triangleAt(corners, triangle);
    const [low, high] = [Math.min(a, b, c), Math.max(a, b, c)];
    keys.set([low, a + b + c - low - high, high], 3 * triangle);
    const parity = (a - b) * (b - c) * (c - a);
    return parity === 0 ? 0 : parity > 0 ? 1 : 2;
  });
  const originals = firstEqual(keys);
  originals.forEach((original, triangle) => (windings[original] |= windings[triangle]));
  const kept = originals.filter((original, triangle) => original === triangle && windings[triangle] !== 0);
  const keptCorners = new Uint32Array(3 * kept.length).map(
    (_, i) => corners[3 * kept[Math.floor(i / 3)] + (i % 3)],
  );
  return {
    ...compactMesh(positions, keptCorners),
    twoSided: new Uint8Array(kept.length).map((_, i) => Number(windings[kept[i]] === 3)),
  };
}

/** For each edge, the same edge in the one neighbouring triangle; negative where there is not just one. */
export function findOpposites(triangles: Uint32Array): Int32Array {
  const keys = new Float32Array(3 * triangles.length);
  triangles.forEach((from, edge) => {
    keys[3 * edge] = Math.min(from, triangles[nextCorner(edge)]);
    keys[3 * edge + 1] = Math.max(from, triangles[nextCorner(edge)]);
  });
  const opposites = new Int32Array(triangles.length).fill(OPEN);
  firstEqual(keys).forEach((first, edge) => {
    if (first === edge) return;
    const second = opposites[first];
    if (second === OPEN) {
      opposites[first] = edge;
      opposites[edge] = first;
    } else {
      if (second !== BRANCHING) opposites[second] = BRANCHING;
      opposites[first] = opposites[edge] = BRANCHING;
    }
  });
  return opposites;
}
