import type { Vec3 } from "./vec3.js";

/** The number of the nearest of some xyz-packed points. */
export function nearestTo([x, y, z]: Vec3, points: Float32Array): number {
  let nearest = 0;
  let least = Infinity;
  for (let i = 0; i < points.length; i += 3) {
    const square = (points[i] - x) ** 2 + (points[i + 1] - y) ** 2 + (points[i + 2] - z) ** 2;
    if (!(square < least)) continue;
    nearest = i / 3;
    least = square;
  }
  return nearest;
}
