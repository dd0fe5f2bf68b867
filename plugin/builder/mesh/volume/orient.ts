import { distance, dot, length, pointAt, scale, type Vec3 } from "../../../math/vec3.js";
import { findOpposites, type WeldedMesh } from "../topology.js";
import { areaVector, nextCorner, triangleAt } from "../triangle.js";
import type { TriangleMesh } from "../types.js";

/** A patch has an inside of its own if rim² / area is below this. A hemisphere has 2π, a disc 4π. */
const MAX_OPENNESS = 7;

interface Patch {
  triangles: number[];
  isEnclosing: boolean;
}

/** The area of some triangles, and the signed volume of the cone from their centroid to them. */
export function measureTriangles(
  { positions, triangles }: TriangleMesh,
  chosen: Iterable<number>,
): { area: number; volume: number } {
  const moment: Vec3 = [0, 0, 0];
  const opening: Vec3 = [0, 0, 0];
  let area = 0;
  let flux = 0;
  for (const triangle of chosen) {
    const [a, b, c] = triangleAt(triangles, triangle);
    const normal = areaVector(positions, a, b, c);
    const weight = length(normal);
    area += weight;
    flux += dot(normal, pointAt(positions, a));
    for (let i = 0; i < 3; i++) {
      moment[i] += (weight * (positions[3 * a + i] + positions[3 * b + i] + positions[3 * c + i])) / 3;
      opening[i] += normal[i];
    }
  }
  return { area, volume: (flux - dot(opening, scale(moment, 1 / (area || 1)))) / 3 };
}

function reverse(triangles: Uint32Array, chosen: number[]): void {
  for (const triangle of chosen) triangles.subarray(3 * triangle, 3 * triangle + 3).reverse();
}

/** Splits the mesh where an edge has not exactly two triangles, and winds each patch as most of it is wound. */
function unifyPatches(mesh: TriangleMesh): Patch[] {
  const { positions, triangles } = mesh;
  const opposites = findOpposites(triangles);
  const sides = new Int8Array(triangles.length / 3);
  const patches: Patch[] = [];
  for (let start = 0; start < sides.length; start++) {
    if (sides[start] !== 0) continue;
    const members = [start];
    let rim = 0;
    sides[start] = 1;
    for (const triangle of members) {
      for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
        const opposite = opposites[edge];
        const neighbour = Math.floor(opposite / 3);
        if (opposite < 0) {
          rim += distance(
            pointAt(positions, triangles[edge]),
            pointAt(positions, triangles[nextCorner(edge)]),
          );
        } else if (sides[neighbour] === 0) {
          sides[neighbour] = triangles[edge] === triangles[opposite] ? -sides[triangle] : sides[triangle];
          members.push(neighbour);
        }
      }
    }
    const majority = members.reduce((sum, triangle) => sum + sides[triangle], 0) < 0 ? -1 : 1;
    reverse(
      triangles,
      members.filter((triangle) => sides[triangle] !== majority),
    );
    const isEnclosing = rim ** 2 < MAX_OPENNESS * measureTriangles(mesh, members).area;
    patches.push({ triangles: members, isEnclosing });
  }
  return patches;
}

/**
 * Turns every part to face outward. A patch too open to tell keeps its side, unless the mesh as a whole is
 * inside out. Two-sided sheets and walls bound nothing, and are left out.
 */
export function orientOutward(welded: WeldedMesh): TriangleMesh {
  const mesh = { positions: welded.positions, triangles: welded.triangles.slice() };
  const patches = unifyPatches(mesh);
  const isInsideOut = measureTriangles(mesh, welded.twoSided.keys()).volume < 0;
  const isSheet = welded.twoSided.slice();
  for (const { triangles, isEnclosing } of patches) {
    if (isEnclosing) for (const triangle of triangles) isSheet[triangle] = 0;
    const facesInward = isEnclosing ? measureTriangles(mesh, triangles).volume < 0 : isInsideOut;
    if (facesInward) reverse(mesh.triangles, triangles);
  }
  return { ...mesh, triangles: mesh.triangles.filter((_, corner) => !isSheet[Math.floor(corner / 3)]) };
}
