import { dot, length, pointAt, type Vec3 } from "../../../math/vec3.js";
import { areaVector, triangleAt } from "../triangle.js";
import type { TriangleMesh } from "../types.js";

/** The weight of distance along the surface beside distance from it. More is more even, less keeps edges. */
const EVENNESS = 0.05;

/** The error xᵀ A x − 2 bᵀ x + c is stored as A's xx, yy, zz, xy, yz and zx, then b, then c. */
const B = 6;
const C = 9;
const STRIDE = 10;

/** For each vertex, its squared distance from the piece of surface it stands for (Garland and Heckbert 1997). */
export class Quadrics {
  private readonly terms: Float64Array;

  constructor({ positions, triangles }: TriangleMesh) {
    const terms = (this.terms = new Float64Array((STRIDE * positions.length) / 3));
    for (let triangle = 0; 3 * triangle < triangles.length; triangle++) {
      const vertices = triangleAt(triangles, triangle);
      const normal = areaVector(positions, ...vertices);
      const area = length(normal);
      if (area === 0) continue;
      for (const vertex of vertices) {
        const point = pointAt(positions, vertex);
        const level = dot(normal, point) / area;
        const at = STRIDE * vertex;
        for (let i = 0; i < 3; i++) {
          const pull = normal[i] * level + EVENNESS * area * point[i];
          terms[at + i] += normal[i] ** 2 / area + EVENNESS * area;
          terms[at + 3 + i] += (normal[i] * normal[(i + 1) % 3]) / area;
          terms[at + B + i] += pull;
          terms[at + C] += pull * point[i];
        }
      }
    }
  }

  /** The least error of one vertex standing for both. `result` gets the place that has it. */
  minimise(first: number, second: number, result: Vec3): number {
    const { terms } = this;
    const sum = (term: number): number => terms[STRIDE * first + term] + terms[STRIDE * second + term];
    const xx = sum(0);
    const yy = sum(1);
    const zz = sum(2);
    const xy = sum(3);
    const yz = sum(4);
    const zx = sum(5);
    const b: Vec3 = [sum(B), sum(B + 1), sum(B + 2)];
    const adjugateX: Vec3 = [yy * zz - yz * yz, yz * zx - xy * zz, xy * yz - yy * zx];
    const adjugateY: Vec3 = [adjugateX[1], xx * zz - zx * zx, xy * zx - xx * yz];
    const adjugateZ: Vec3 = [adjugateX[2], adjugateY[2], xx * yy - xy * xy];
    const determinant = dot([xx, xy, zx], adjugateX);
    result[0] = dot(adjugateX, b) / determinant;
    result[1] = dot(adjugateY, b) / determinant;
    result[2] = dot(adjugateZ, b) / determinant;
    return sum(C) - dot(b, result);
  }

  merge(kept: number, removed: number): void {
    for (let i = 0; i < STRIDE; i++) this.terms[STRIDE * kept + i] += this.terms[STRIDE * removed + i];
  }
}
