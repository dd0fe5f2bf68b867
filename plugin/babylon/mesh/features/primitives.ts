import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { IndicesArray } from "@babylonjs/core/types.js";
import { distance, pointAt } from "../../../math/vec3.js";
import { cornersOf } from "../part.js";

/** Babylon's fill modes above this one are points, lines, strips and fans. The others draw a list of triangles. */
const LAST_LIST_MODE = Constants.MATERIAL_PointFillMode;

/** A mesh's triangles as a list, three corners each. Lines and points have none. */
export function trianglesOf(mesh: AbstractMesh): IndicesArray {
  const mode = mesh.material?.fillMode ?? 0;
  const corners = cornersOf(mesh);
  if (mode <= LAST_LIST_MODE) return corners.length % 3 ? corners.slice(0, -(corners.length % 3)) : corners;
  const isFan = mode === Constants.MATERIAL_TriangleFanDrawMode;
  if (!isFan && mode !== Constants.MATERIAL_TriangleStripDrawMode) return [];
  const list = new Uint32Array(3 * Math.max(corners.length - 2, 0));
  for (let i = 0; 3 * i < list.length; i++) {
    // Every second triangle of a strip runs the other way round.
    const swap = isFan ? 0 : i % 2;
    list[3 * i] = corners[isFan ? 0 : i];
    list[3 * i + 1] = corners[i + 1 + swap];
    list[3 * i + 2] = corners[i + 2 - swap];
  }
  return list;
}

/** The OBJ loader lists a file's lines among its faces, each as a triangle with two corners in one place. This leaves them out. */
export function facesAmongLines(mesh: AbstractMesh): number[] {
  const corners = cornersOf(mesh);
  const positions = mesh.getVerticesData(VertexBuffer.PositionKind) ?? [];
  const isApart = (i: number, j: number): boolean =>
    distance(pointAt(positions, i), pointAt(positions, j)) > 0;
  const faces: number[] = [];
  for (let i = 0; i + 2 < corners.length; i += 3) {
    const [a, b, c] = [corners[i], corners[i + 1], corners[i + 2]];
    if (isApart(a, b) && isApart(b, c) && isApart(c, a)) faces.push(a, b, c);
  }
  return faces;
}
