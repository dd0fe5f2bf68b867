// Skin weights at any point of a body, from those of its mesh. The builder and the runtime both read them.
import { range } from "../math/random.js";
import { pointInTriangle } from "../math/triangle-points.js";
import { cross, length, pointAt, subtract, type Vec3 } from "../math/vec3.js";

/** Bones to a point. */
export const INFLUENCES = 4;

/** Points in asset space, each with its bones and their weights, the heaviest first. */
export interface Skin {
  points: Float32Array;
  bones: Uint16Array;
  weights: Float32Array;
  /** A number that is painted on the mesh. */
  paint: Float32Array;
}

/** A mesh in asset space, with `width` bones and weights for each vertex. */
export interface SkinnedMesh {
  positions: Float32Array;
  triangles: ArrayLike<number>;
  width: number;
  bones: ArrayLike<number>;
  weights: ArrayLike<number>;
  /** Added to each of `bones`. A vertex without any weight belongs to this one. */
  firstBone: number;
  /** Default 1. */
  paint?: ArrayLike<number>;
}

export interface Joint {
  /** Its own, and then its ancestors'. */
  names: string[];
  /** In asset space, in the bind pose. */
  position: Vec3;
  /** The number of another joint, or −1. */
  parent: number;
}

/** All that a bake needs to know of a skeleton. */
export interface Rigging {
  joints: Joint[];
  skin: Skin;
}

/** At most this many vertices are taken, and so many points more are spread over the triangles. */
const MOST_VERTICES = 3000;
const SPREAD_POINTS = 1500;

function areasOf({ positions, triangles }: SkinnedMesh): number[] {
  return range(triangles.length / 3).map((triangle) => {
    const [a, b, c] = range(3).map((corner) => pointAt(positions, triangles[3 * triangle + corner]));
    return length(cross(subtract(b, a), subtract(c, a)));
  });
}

/** Some meshes' skin, at their vertices and at points between those, which a mesh of long triangles needs. */
export function sampleSkin(meshes: SkinnedMesh[]): Skin {
  const [points, bones, weights, paint] = range(4).map((): number[] => []);
  const add = (mesh: SkinnedMesh, vertices: number[], shares: number[]): void => {
    const blend = (read: (vertex: number) => number): number =>
      vertices.reduce((sum, vertex, i) => sum + shares[i] * read(vertex), 0);
    const sums = new Map<number, number>([[0, Number.MIN_VALUE]]);
    vertices.forEach((vertex, i) => {
      for (let at = vertex * mesh.width; at < (vertex + 1) * mesh.width; at++)
        if (mesh.weights[at] > 0)
          sums.set(mesh.bones[at], (sums.get(mesh.bones[at]) ?? 0) + shares[i] * mesh.weights[at]);
    });
    const heaviest = [...sums].sort((a, b) => b[1] - a[1]).slice(0, INFLUENCES);
    const total = heaviest.reduce((sum, [, weight]) => sum + weight, 0);
    for (let i = 0; i < INFLUENCES; i++) {
      const [bone, weight] = heaviest[i] ?? [0, 0];
      bones.push(mesh.firstBone + bone);
      weights.push(weight / total);
    }
    points.push(...range(3).map((axis) => blend((vertex) => mesh.positions[3 * vertex + axis])));
    paint.push(blend((vertex) => mesh.paint?.[vertex] ?? 1));
  };

  const areas = meshes.map(areasOf);
  const perArea = SPREAD_POINTS / areas.flat().reduce((sum, area) => sum + area, 0);
  const stride = Math.ceil(
    meshes.reduce((sum, { positions }) => sum + positions.length / 3, 0) / MOST_VERTICES,
  );
  meshes.forEach((mesh, index) => {
    for (let vertex = 0; 3 * vertex < mesh.positions.length; vertex += stride) add(mesh, [vertex], [1]);
    let due = 0;
    areas[index].forEach((area, triangle) => {
      for (due += area * perArea; due >= 1; due--) {
        const [second, third] = pointInTriangle(paint.length);
        add(
          mesh,
          range(3).map((corner) => mesh.triangles[3 * triangle + corner]),
          [1 - second - third, second, third],
        );
      }
    });
  });
  return {
    points: Float32Array.from(points),
    bones: Uint16Array.from(bones),
    weights: Float32Array.from(weights),
    paint: Float32Array.from(paint),
  };
}
