import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateLathe } from "@babylonjs/core/Meshes/Builders/latheBuilder.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { plastic } from "../stage/materials.js";

/** Radius and height in m, from the foot to the top. The cap begins at `CAP`. */
// prettier-ignore
const PROFILE = [
  [0, 0], [0.02, 0], [0.018, 0.04], [0.016, 0.085], [0.016, 0.13], [0.05, 0.13], [0.054, 0.145], [0.036, 0.18], [0, 0.192],
];
const CAP = 0.135;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

/** An even spread of numbers from 0 to 1, which differs for each `prime`. */
const scatter = (index: number, prime: number): number => (index * Math.sqrt(prime)) % 1;

/** An ordinary mesh with thin instances, in a sunflower's spiral. Nothing here knows of soft bodies. */
export function createMushrooms(scene: Scene, count: number, radius: number): Mesh {
  const shape = PROFILE.map(([x, y]) => new Vector3(x, y, 0));
  const mesh = CreateLathe("mushrooms", { shape, tessellation: 9, sideOrientation: 0 }, scene);
  const heights = [...(mesh.getVerticesData(VertexBuffer.PositionKind) ?? [])].filter((_, i) => i % 3 === 1);
  mesh.setVerticesData(
    VertexBuffer.ColorKind,
    heights.flatMap((height) => (height > CAP ? [0.95, 0.07, 0.04, 1] : [1, 0.92, 0.75, 1])),
  );
  mesh.material = plastic(scene, "#ffffff", 0.4);

  const matrices = new Float32Array(16 * count);
  const tints = new Float32Array(4 * count).fill(1);
  for (let i = 0; i < count; i++) {
    const [away, angle] = [radius * Math.sqrt((i + 0.5) / count), GOLDEN_ANGLE * i];
    const size = new Vector3().setAll(0.7 + 0.5 * scatter(i, 2));
    const turn = Quaternion.RotationYawPitchRoll(7 * scatter(i, 3), 0.15 * scatter(i, 7), 0);
    const place = new Vector3(away * Math.cos(angle), -0.004, away * Math.sin(angle));
    Matrix.Compose(size, turn, place).copyToArray(matrices, 16 * i);
    Color3.White()
      .scale(0.6 + 0.4 * scatter(i, 11))
      .toArray(tints, 4 * i);
  }
  mesh.thinInstanceSetBuffer("matrix", matrices);
  mesh.thinInstanceSetBuffer("color", tints, 4);
  return mesh;
}
