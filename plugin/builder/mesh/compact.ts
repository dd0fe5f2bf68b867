import type { TriangleMesh } from "./types.js";

/** Drops the vertices that no triangle uses, and numbers the rest in order of first use. */
export function compactMesh(positions: ArrayLike<number>, triangles: ArrayLike<number>): TriangleMesh {
  const renumbered = new Int32Array(positions.length / 3).fill(-1);
  const kept = new Float32Array(positions.length);
  let count = 0;
  const corners = new Uint32Array(triangles).map((vertex) => {
    if (renumbered[vertex] < 0) {
      for (let axis = 0; axis < 3; axis++) kept[3 * count + axis] = positions[3 * vertex + axis];
      renumbered[vertex] = count++;
    }
    return renumbered[vertex];
  });
  return { positions: kept.slice(0, 3 * count), triangles: corners };
}
