import { Bone } from "@babylonjs/core/Bones/bone.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateSphere } from "@babylonjs/core/Meshes/Builders/sphereBuilder.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { plastic } from "../stage/materials.js";

type Triple = [number, number, number];

/** Each joint's parent and place. The creature faces −Z. */
const JOINTS = {
  hips: [undefined, [0, 0.16, 0.06]],
  chest: ["hips", [0, 0.3, 0.06]],
  head: ["chest", [0, 0.42, 0.02]],
  tail: ["hips", [0, 0.16, 0.16]],
  leftLeg: ["hips", [0.1, 0.14, 0.03]],
  rightLeg: ["hips", [-0.1, 0.14, 0.03]],
  leftArm: ["chest", [0.15, 0.34, 0.02]],
  rightArm: ["chest", [-0.15, 0.34, 0.02]],
  leftEar: ["head", [0.07, 0.55, 0.01]],
  rightEar: ["head", [-0.07, 0.55, 0.01]],
} as const;

export type BoneName = keyof typeof JOINTS;

const [FUR, DARK_FUR, CREAM, INK] = ["#8a5cf0", "#6d3fd6", "#f3e3ff", "#1d1530"];

/** Ellipsoids: bone, colour, centre and diameters. Those off the middle come in pairs. The trunk bends between two bones. */
const PARTS: [BoneName | "trunk", string, Triple, Triple][] = [
  ["trunk", FUR, [0, 0.25, 0], [0.4, 0.36, 0.36]],
  ["trunk", CREAM, [0, 0.22, -0.075], [0.31, 0.27, 0.28]],
  ["head", FUR, [0, 0.48, -0.01], [0.27, 0.22, 0.24]],
  ["head", "#ffffff", [0.052, 0.505, -0.108], [0.07, 0.08, 0.045]],
  ["head", INK, [0.049, 0.505, -0.126], [0.034, 0.042, 0.02]],
  ["head", INK, [0, 0.455, -0.127], [0.04, 0.026, 0.02]],
  ["tail", CREAM, [0, 0.17, 0.21], [0.12, 0.12, 0.15]],
  ["leftLeg", DARK_FUR, [0.1, 0.085, 0.02], [0.12, 0.16, 0.12]],
  ["leftLeg", DARK_FUR, [0.1, 0.035, -0.02], [0.12, 0.06, 0.19]],
  ["leftArm", DARK_FUR, [0.215, 0.27, 0], [0.08, 0.19, 0.09]],
  ["leftEar", DARK_FUR, [0.08, 0.67, 0.01], [0.085, 0.27, 0.055]],
];

export interface Creature {
  node: TransformNode;
  bones: Record<BoneName, Bone>;
}

/** Two bones, and the second one's weight at a height. */
function influenceOf(name: BoneName | "trunk", height: number): [BoneName, BoneName, number] {
  if (name !== "trunk") return [name, name, 0];
  return ["hips", "chest", Math.min(Math.max((height - 0.15) / 0.25, 0), 1)];
}

/** An ordinary skinned character. Nothing here knows of soft bodies. */
export function createCreature(scene: Scene): Creature {
  const node = new TransformNode("creature", scene);
  const skeleton = new Skeleton("creature", "creature", scene);
  const bones = {} as Creature["bones"];
  for (const [name, [parent, place]] of Object.entries(JOINTS)) {
    const offset = Vector3.FromArray(place).subtract(
      parent ? Vector3.FromArray(JOINTS[parent][1]) : Vector3.Zero(),
    );
    bones[name as BoneName] = new Bone(
      name,
      skeleton,
      parent && bones[parent],
      Matrix.Translation(...offset.asArray()),
    );
  }
  for (const [left, color, [x, y, z], [diameterX, diameterY, diameterZ]] of PARTS) {
    for (const side of new Set([x, x && -x])) {
      const name = side < 0 ? (left.replace("left", "right") as BoneName) : left;
      const part = CreateSphere(name, { diameterX, diameterY, diameterZ, segments: 16 }, scene);
      part.bakeTransformIntoVertices(Matrix.Translation(side, y, z));
      const heights = [...(part.getVerticesData(VertexBuffer.PositionKind) ?? [])].filter(
        (_, i) => i % 3 === 1,
      );
      const influences = heights.map((height) => influenceOf(name, height));
      part.setVerticesData(
        VertexBuffer.MatricesIndicesKind,
        influences.flatMap(([first, second]) => [bones[first].getIndex(), bones[second].getIndex(), 0, 0]),
      );
      part.setVerticesData(
        VertexBuffer.MatricesWeightsKind,
        influences.flatMap(([, , share]) => [1 - share, share, 0, 0]),
      );
      part.skeleton = skeleton;
      part.material = plastic(scene, color, 0.45);
      part.parent = node;
    }
  }
  return { node, bones };
}
