/** The paper's bodies, in metres, with the centre of the fixed base at the origin. */
import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import { CreateSegmentedBoxVertexData } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { CreateCylinderVertexData } from "@babylonjs/core/Meshes/Builders/cylinderBuilder.js";
import type { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";

export const WIDTH = 0.2;
export const LENGTH = 0.4;
/** The gravity and torsion assets were trained on this long a run, and are shown this much slower. */
export const SHORT_RUN = { seconds: 30 / 144, speed: 0.125, pause: 1.2 };
/** Of the pattern on them. */
const TILE = 0.1;

/** Stands a shape on its base, and maps the pattern by position: `aroundSide` gives a side's first coordinate. */
function finish(shape: VertexData, aroundSide: (x: number, z: number, u: number) => number): VertexData {
  shape.transform(Matrix.Translation(0, LENGTH / 2, 0));
  const [positions, normals, uvs] = [shape.positions ?? [], shape.normals ?? [], shape.uvs ?? []];
  for (let i = 0; i < positions.length / 3; i++) {
    const [x, y, z] = positions.slice(3 * i, 3 * i + 3);
    const isEnd = Math.abs(normals[3 * i + 1]) > 0.5;
    uvs[2 * i] = (isEnd ? x : aroundSide(x, z, uvs[2 * i])) / TILE;
    uvs[2 * i + 1] = (isEnd ? z : y) / TILE;
  }
  return shape;
}

export function uprightCylinder(): VertexData {
  const shape = CreateCylinderVertexData({
    diameter: WIDTH,
    height: LENGTH,
    tessellation: 36,
    subdivisions: 16,
  });
  // The turn puts the seam at the back.
  return finish(shape.transform(Matrix.RotationY(-Math.PI / 2)), (_x, _z, u) => 6 * TILE * u);
}

export const lyingCylinder = (): VertexData => uprightCylinder().transform(Matrix.RotationZ(-Math.PI / 2));

export function uprightCuboid(): VertexData {
  const shape = CreateSegmentedBoxVertexData({
    size: WIDTH,
    height: LENGTH,
    segments: 6,
    heightSegments: 14,
  });
  return finish(shape, (x, z) => x + z);
}
