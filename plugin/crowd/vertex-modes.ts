import type { Modes } from "../decoder/modes.js";
import { invert, transformPoint, transformVector } from "../math/affine.js";
import { range } from "../math/random.js";
import { boundsOf, cross, dot, length, normalize, pointAt, sizeOf, unit, type Vec3 } from "../math/vec3.js";
import { type CrowdMesh, GROUP_TEXELS, TANGENT_TEXELS, type VertexModes } from "../protocol/crowd.js";
import { vertexTexels } from "../protocol/crowd.js";
import { forEachWithSlopes } from "./slopes.js";

/** Of the mesh's size: a turn of the surface is as visible as the displacement at the end of this lever. */
const LEVER = 1 / 20;

/** Two unit tangents whose cross product is the normal. The first follows the mesh's own, if it has one. */
function tangentsAt({ normals, tangents }: CrowdMesh, vertex: number): [Vec3, Vec3] {
  const given = normals && normalize(pointAt(normals, vertex));
  const normal = given && length(given) > 0.5 ? given : unit(1);
  const own = tangents ? [pointAt(tangents.subarray(4 * vertex, 4 * vertex + 3), 0)] : [];
  const along = [...own, unit(0), unit(1)].find((tangent) => length(cross(normal, tangent)) > 0.1) as Vec3;
  const second = normalize(cross(normal, along));
  return [cross(second, normal), second];
}

export function tabulateVertices(modes: Modes, mesh: CrowdMesh): VertexModes {
  const { size } = modes;
  const { positions, toAsset } = mesh;
  const toMesh = invert(toAsset);
  const count = positions.length / 3;
  const stride = 4 * vertexTexels(size);
  const texels = new Float32Array(count * stride);
  const [peaks, visibilities] = [new Float32Array(size), new Float32Array(size)];
  const lever = LEVER * sizeOf(boundsOf(positions));
  const points = range(count).flatMap((vertex) => transformPoint(toAsset, pointAt(positions, vertex)));
  const inAsset: Vec3 = [0, 0, 0];
  const rows = range(3).map((axis): Vec3 => [toMesh[axis], toMesh[3 + axis], toMesh[6 + axis]]);
  forEachWithSlopes(modes, points, (vertex, streams, width) => {
    const tangents = tangentsAt(mesh, vertex);
    tangents.forEach((tangent, i) => texels.set(tangent, vertex * stride + 4 * i));
    // W, and its slope along each tangent, as sums of the network's four streams.
    const mixes = [[1, 0, 0, 0], ...tangents.map((tangent) => [0, ...transformVector(toAsset, tangent)])];
    for (let field = 0; field < 3; field++) {
      const [a, b, c, d] = mixes[field];
      for (let k = 0; k < size; k++) {
        for (let axis = 0, at = k; axis < 3; axis++, at += size)
          inAsset[axis] =
            a * streams[at] +
            b * streams[at + width] +
            c * streams[at + 2 * width] +
            d * streams[at + 3 * width];
        const first = vertex * stride + 4 * (TANGENT_TEXELS + GROUP_TEXELS * (k >> 2) + 3 * field) + (k & 3);
        let square = 0;
        for (let axis = 0; axis < 3; axis++)
          square += (texels[first + 4 * axis] = dot(rows[axis], inAsset)) ** 2;
        if (field === 0) peaks[k] = Math.max(peaks[k], Math.sqrt(square));
        visibilities[k] = Math.max(visibilities[k], Math.sqrt(square) * (field === 0 ? 1 : lever));
      }
    }
  });
  return { texels, peaks, visibilities };
}
