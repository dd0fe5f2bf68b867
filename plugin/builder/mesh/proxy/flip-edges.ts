import { dot, normalize, pointAt, subtract, type Vec3 } from "../../../math/vec3.js";
import { areaVector, nextCorner } from "../triangle.js";
import type { TriangleMesh } from "../types.js";

const MAX_ROUNDS = 8;
/** A flip may not leave the two triangles at an angle whose cosine is below this. */
const MIN_CREASE_COSINE = 0.3;

/**
 * Flips edges of a closed mesh in place to be rid of slivers (the Delaunay rule), where `keepsShape` allows
 * the edge from a to b to become one from c to d.
 */
export function flipEdges(
  { positions, triangles }: TriangleMesh,
  keepsShape: (a: Vec3, b: Vec3, c: Vec3, d: Vec3) => boolean,
): void {
  const at = (vertex: number): Vec3 => pointAt(positions, vertex);
  const cosineAt = (apex: number, a: number, b: number): number =>
    dot(normalize(subtract(at(a), at(apex))), normalize(subtract(at(b), at(apex))));
  const normalOf = (a: number, b: number, c: number): Vec3 => normalize(areaVector(positions, a, b, c));
  const key = (from: number, to: number): number => from * positions.length + to;
  const edges = new Map<number, number>();
  const register = (edge: number): unknown =>
    edges.set(key(triangles[edge], triangles[nextCorner(edge)]), edge);
  triangles.forEach((_, edge) => register(edge));

  for (let round = 0; round < MAX_ROUNDS; round++) {
    for (let edge = 0; edge < triangles.length; edge++) {
      const [a, b] = [triangles[edge], triangles[nextCorner(edge)]];
      const opposite = edges.get(key(b, a))!;
      const [c, d] = [edge, opposite].map((each) => triangles[nextCorner(nextCorner(each))]);
      if (cosineAt(c, a, b) + cosineAt(d, a, b) > -0.01 || edges.has(key(c, d))) continue;
      if (dot(normalOf(a, d, c), normalOf(b, c, d)) < MIN_CREASE_COSINE) continue;
      if (!keepsShape(at(a), at(b), at(c), at(d))) continue;
      edges.delete(key(a, b));
      edges.delete(key(b, a));
      triangles[nextCorner(edge)] = d;
      triangles[nextCorner(opposite)] = c;
      [edge, nextCorner(edge), opposite, nextCorner(opposite)].forEach(register);
    }
  }
}
