import type { DistanceGrid } from "../../../asset/types.js";
import { cornerOffsets, positionOf } from "../../../math/lattice.js";
import type { TriangleMesh } from "../types.js";

/** The six right-handed tetrahedra around a cell's diagonal, as corners of the cell. */
const TETRAHEDRA = [
  [0, 1, 3, 7],
  [0, 3, 2, 7],
  [0, 2, 6, 7],
  [0, 6, 4, 7],
  [0, 4, 5, 7],
  [0, 5, 1, 7],
];

/** The orders of a tetrahedron's corners that keep it right-handed. */
const TURNS = "0123 0231 0312 1032 1203 1320 2013 2130 2301 3021 3102 3210"
  .split(" ")
  .map((turn) => [...turn].map(Number));

/** For each set of inside corners, as bits, the edges that the surface crosses, in order around it. */
const CROSSINGS: number[][][] = Array.from({ length: 16 }, () => []);
for (const [a, b, c, d] of TURNS) {
  const around = [b, c, d].map((other) => [a, other]);
  CROSSINGS[1 << a] = around;
  CROSSINGS[15 - (1 << a)] = around.toReversed();
  CROSSINGS[(1 << a) | (1 << b)] = [
    [a, c],
    [a, d],
    [b, d],
    [b, c],
  ];
}

/** Vertices stay this share of an edge away from the nodes, so that no triangle vanishes. */
const NODE_CLEARANCE = 0.02;

/** The surface of the solid by marching tetrahedra: fine and uneven, but closed, manifold and facing out. */
export function contour(grid: DistanceGrid): TriangleMesh {
  const { distances } = grid;
  const offsets = cornerOffsets(grid);
  const positions: number[] = [];
  const triangles: number[] = [];
  const vertices = new Map<number, number>();

  const vertexOn = (cell: number, cornerA: number, cornerB: number): number => {
    const low = cell + offsets[cornerA & cornerB];
    const high = cell + offsets[cornerA | cornerB];
    const edge = 8 * low + (cornerA ^ cornerB);
    if (!vertices.has(edge)) {
      const crossing = distances[low] / (distances[low] - distances[high]);
      const share = Math.min(Math.max(crossing, NODE_CLEARANCE), 1 - NODE_CLEARANCE);
      const [from, to] = [positionOf(grid, low), positionOf(grid, high)];
      vertices.set(edge, vertices.size);
      for (let i = 0; i < 3; i++) positions.push(from[i] + share * (to[i] - from[i]));
    }
    return vertices.get(edge)!;
  };

  // Cells that wrap around the border touch only outside nodes.
  for (let cell = 0; cell + offsets[7] < distances.length; cell++) {
    let inside = 0;
    for (let corner = 0; corner < 8; corner++)
      if (distances[cell + offsets[corner]] < 0) inside |= 1 << corner;
    if (inside === 0 || inside === 255) continue;
    for (const corners of TETRAHEDRA) {
      const pattern = corners.reduce((bits, corner, i) => bits | (((inside >> corner) & 1) << i), 0);
      const ring = CROSSINGS[pattern].map(([a, b]) => vertexOn(cell, corners[a], corners[b]));
      for (let i = 2; i < ring.length; i++) triangles.push(ring[0], ring[i - 1], ring[i]);
    }
  }
  return { positions: Float32Array.from(positions), triangles: Uint32Array.from(triangles) };
}
