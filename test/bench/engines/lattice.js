// The cube as the peers take it: a lattice of five tetrahedra a cell, mirrored from each cell to the next.
import { range } from "../../../dist/plugin/math/random.js";
import { cross, dot, pointAt, subtract } from "../../../dist/plugin/math/vec3.js";
import { gridPoints, MASS, SIDE, surfaceMesh } from "../cube.js";

/** Corners of a cell, as the bits z y x. */
const TETRAHEDRA = [[0, 3, 5, 6], [1, 0, 3, 5], [2, 0, 3, 6], [4, 0, 5, 6], [7, 3, 5, 6]]; // prettier-ignore

export function signedVolume(positions, corners) {
  const [a, b, c] = corners
    .slice(1)
    .map((i) => subtract(pointAt(positions, i), pointAt(positions, corners[0])));
  return dot(cross(a, b), c) / 6;
}

/** The triangles that only one tetrahedron has, facing outwards. */
function boundaryOf(tetrahedra) {
  const faces = new Map();
  for (const [a, b, c, d] of tetrahedra) {
    for (const face of [
      [a, c, b],
      [a, b, d],
      [a, d, c],
      [b, c, d],
    ]) {
      const key = String(face.toSorted());
      if (!faces.delete(key)) faces.set(key, face);
    }
  }
  return [...faces.values()];
}

/** An edge's `cells` is how many cells it lies in. Masses are lumped, an eighth of a cell to each corner. */
export function createLattice(side) {
  const positions = gridPoints(side);
  const masses = new Float32Array(side ** 3);
  const tetrahedra = [];
  const edges = new Map();
  const cells = side - 1;
  for (let cell = 0; cell < cells ** 3; cell++) {
    const [i, j, k] = range(3).map((axis) => Math.floor(cell / cells ** axis) % cells);
    const node = (bits) => i + (bits & 1) + side * (j + ((bits >> 1) & 1) + side * (k + (bits >> 2)));
    for (let bits = 0; bits < 8; bits++) masses[node(bits)] += MASS / (8 * cells ** 3);
    const own = new Set();
    for (const bits of TETRAHEDRA) {
      const corners = bits.map((corner) => node(corner ^ ((i + j + k) & 1)));
      if (signedVolume(positions, corners) < 0) corners.unshift(...corners.splice(1, 1));
      tetrahedra.push(corners);
      for (const a of corners) for (const b of corners) if (a < b) own.add(a * side ** 3 + b);
    }
    for (const key of own) edges.set(key, (edges.get(key) ?? 0) + 1);
  }
  return {
    side,
    spacing: SIDE / cells,
    positions,
    masses,
    tetrahedra,
    edges: [...edges].map(([key, count]) => ({
      ends: [Math.floor(key / side ** 3), key % side ** 3],
      cells: count,
    })),
    faces: boundaryOf(tetrahedra),
    bottom: range(side ** 3).filter((i) => positions[3 * i + 1] === 0),
    mesh: surfaceMesh(side),
  };
}

/** What a game does to draw a peer's body: copies the surface's positions, and sums the triangles' normals. */
export function updateSurface({ nodes, indices }, source, stride, { positions, normals }) {
  for (let i = 0; i < nodes.length; i++) {
    for (let axis = 0; axis < 3; axis++) positions[3 * i + axis] = source[stride * nodes[i] + axis];
  }
  normals.fill(0);
  for (let at = 0; at < indices.length; at += 3) {
    const a = 3 * indices[at], b = 3 * indices[at + 1], c = 3 * indices[at + 2]; // prettier-ignore
    const ux = positions[b] - positions[a], uy = positions[b + 1] - positions[a + 1], uz = positions[b + 2] - positions[a + 2]; // prettier-ignore
    const vx = positions[c] - positions[a], vy = positions[c + 1] - positions[a + 1], vz = positions[c + 2] - positions[a + 2]; // prettier-ignore
    for (let corner = at; corner < at + 3; corner++) {
      normals[3 * indices[corner]] += uy * vz - uz * vy;
      normals[3 * indices[corner] + 1] += uz * vx - ux * vz;
      normals[3 * indices[corner] + 2] += ux * vy - uy * vx;
    }
  }
  for (let at = 0; at < normals.length; at += 3) {
    const inverse = 1 / Math.sqrt(normals[at] ** 2 + normals[at + 1] ** 2 + normals[at + 2] ** 2);
    for (let axis = 0; axis < 3; axis++) normals[at + axis] *= inverse;
  }
}
