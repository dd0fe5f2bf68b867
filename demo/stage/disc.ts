import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateLathe } from "@babylonjs/core/Meshes/Builders/latheBuilder.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Scene } from "@babylonjs/core/scene.js";

const EDGE_SEGMENTS = 8;
/** Of a texture on a disc, m. */
const TILE = 0.2;

/** A slab with a rounded edge, whose top is at y = 0. */
export function createDisc(scene: Scene, radius: number, thickness: number): Mesh {
  const bevel = thickness / 2;
  const edge = Array.from({ length: EDGE_SEGMENTS + 1 }, (_, i) => {
    const angle = (Math.PI * i) / EDGE_SEGMENTS;
    return new Vector3(radius + bevel * (Math.sin(angle) - 1), -bevel * (1 + Math.cos(angle)), 0);
  });
  // The point just inside the edge keeps the top's normals upright.
  const shape = [
    new Vector3(0, -thickness, 0),
    ...edge,
    new Vector3(radius - 1.2 * bevel, 0, 0),
    Vector3.Zero(),
  ];
  const disc = CreateLathe("disc", { shape, tessellation: 96 }, scene);
  const positions = disc.getVerticesData("position") ?? [];
  const uvs: number[] = [];
  for (let at = 0; at < positions.length; at += 3) {
    // The texture hangs over the edge like a cloth.
    const stretch = (1 - positions[at + 1] / radius) / TILE;
    uvs.push(stretch * positions[at], stretch * positions[at + 2]);
  }
  disc.setVerticesData("uv", uvs);
  return disc;
}
