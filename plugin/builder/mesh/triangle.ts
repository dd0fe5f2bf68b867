import type { Vec3 } from "../../math/vec3.js";

/** The corner after this one in its triangle. Edge `corner` runs from the one to the other. */
export const nextCorner = (corner: number): number => (corner % 3 === 2 ? corner - 2 : corner + 1);

/** The normal of the triangle of vertices a, b and c, as long as its area. */
export function areaVector(positions: ArrayLike<number>, a: number, b: number, c: number): Vec3 {
  const ux = positions[3 * b] - positions[3 * a];
  const uy = positions[3 * b + 1] - positions[3 * a + 1];
  const uz = positions[3 * b + 2] - positions[3 * a + 2];
  const vx = positions[3 * c] - positions[3 * a];
  const vy = positions[3 * c + 1] - positions[3 * a + 1];
  const vz = positions[3 * c + 2] - positions[3 * a + 2];
  return [(uy * vz - uz * vy) / 2, (uz * vx - ux * vz) / 2, (ux * vy - uy * vx) / 2];
}

/** The vertices of one triangle. */
export const triangleAt = (triangles: ArrayLike<number>, index: number): [number, number, number] => [
  triangles[3 * index],
  triangles[3 * index + 1],
  triangles[3 * index + 2],
];
