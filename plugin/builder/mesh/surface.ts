import { outwardNormal, signedDistance } from "../../asset/distance-grid.js";
import type { DistanceGrid, Surface } from "../../asset/types.js";
import { DeformableError } from "../../errors.js";
import { add, distance, pointAt, scale, subtract, type Vec3 } from "../../math/vec3.js";
import { contour } from "./proxy/contour.js";
import { decimate } from "./proxy/decimate.js";
import { matchExtremes } from "./proxy/extremes.js";
import { flipEdges } from "./proxy/flip-edges.js";
import type { TriangleMesh } from "./types.js";

const MIN_VERTICES = 4;
const MAX_VERTICES = 20_000;
const PROJECTION_STEPS = 3;
/** A flipped edge may leave the surface by this share of its length more than it did. */
const FLIP_SAG = 0.06;

function projectOntoSolid(grid: DistanceGrid, positions: Float32Array): void {
  for (let vertex = 0; 3 * vertex < positions.length; vertex++) {
    let point = pointAt(positions, vertex);
    for (let step = 0; step < PROJECTION_STEPS; step++) {
      point = subtract(point, scale(outwardNormal(grid, point), signedDistance(grid, point)));
    }
    positions.set(point, 3 * vertex);
  }
}

/**
 * A closed, even, coarse mesh on the surface of the solid. Given the `mesh` that the solid came from, it
 * reaches as far as that does in every direction, though the grid rounds corners and thickens fins.
 * That can take a few vertices more than `targetVertices`.
 */
export function buildSurface(grid: DistanceGrid, targetVertices: number, mesh?: TriangleMesh): Surface {
  if (!(targetVertices >= MIN_VERTICES && targetVertices <= MAX_VERTICES)) {
    throw new DeformableError(
      "invalid-argument",
      `A surface has from ${MIN_VERTICES} to ${MAX_VERTICES} vertices, not ${targetVertices}.`,
    );
  }
  const fine = contour(grid);
  if (fine.triangles.length === 0) {
    throw new DeformableError("mesh-invalid", "The mesh encloses no volume at this grid spacing.");
  }
  const coarse = decimate(fine, Math.round(targetVertices));
  projectOntoSolid(grid, coarse.positions);
  const surface = matchExtremes(coarse, (mesh ?? fine).positions);
  const sag = (a: Vec3, b: Vec3): number => Math.abs(signedDistance(grid, scale(add(a, b), 0.5)));
  flipEdges(surface, (a, b, c, d) => sag(c, d) <= sag(a, b) + FLIP_SAG * distance(c, d));
  return { positions: surface.positions, triangles: Uint16Array.from(surface.triangles) };
}
