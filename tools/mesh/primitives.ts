import { range } from "../../plugin/math/random.js";
import type { Vec3 } from "../../plugin/math/vec3.js";
import type { TriangleMesh } from "../../plugin/builder/mesh/types.js";

/** Enough that the volume is within 0.05% of the round cylinder's. */
const CYLINDER_SIDES = 128;

/** Extrudes a convex outline of (x, z) points, running from +Z toward +X, along Y. */
function prismMesh(outline: [number, number][], bottom: number, top: number): TriangleMesh {
  const sides = outline.length;
  const walls = range(sides).flatMap((i) => {
    const next = (i + 1) % sides;
    return [i, next, sides + next, i, sides + next, sides + i];
  });
  const caps = range(sides - 2).flatMap((i) => [0, i + 2, i + 1, sides, sides + i + 1, sides + i + 2]);
  return {
    positions: Float32Array.from([bottom, top].flatMap((y) => outline.flatMap(([x, z]) => [x, y, z]))),
    triangles: Uint32Array.from([...walls, ...caps]),
  };
}

/** A closed cylinder along an axis, its base centred on the origin. */
export function cylinderMesh(radius: number, height: number, axis: "x" | "y" | "z" = "y"): TriangleMesh {
  const angles = range(CYLINDER_SIDES).map((i) => (2 * Math.PI * i) / CYLINDER_SIDES);
  const outline = angles.map((angle): [number, number] => [
    radius * Math.sin(angle),
    radius * Math.cos(angle),
  ]);
  const { positions, triangles } = prismMesh(outline, 0, height);
  // Rotating the coordinates in a cycle keeps the triangles facing outward.
  const shift = "yxz".indexOf(axis);
  return { positions: positions.map((_, i) => positions[i - (i % 3) + ((i + shift) % 3)]), triangles };
}

export function boxMesh(min: Vec3, max: Vec3): TriangleMesh {
  const outline: [number, number][] = [
    [min[0], max[2]],
    [max[0], max[2]],
    [max[0], min[2]],
    [min[0], min[2]],
  ];
  return prismMesh(outline, min[1], max[1]);
}
