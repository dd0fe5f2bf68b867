// A limb of two bones along +Y: the shoulder is at the origin, and the elbow halfway up.
import { Bone } from "@babylonjs/core/Bones/bone.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateCapsule } from "@babylonjs/core/Meshes/Builders/capsuleBuilder.js";
import { NullEngine } from "@babylonjs/core/Engines/nullEngine.js";
import { Scene } from "@babylonjs/core/scene.js";
import { createDeformableAssetAsync } from "../../plugin/index.js";

export const [LENGTH, RADIUS] = [1, 0.2];
export const ELBOW = LENGTH / 2;

/** The forearm's weight at a height. */
const forearmShare = (y) => Math.min(Math.max(0.5 + (y - ELBOW) / (0.3 * LENGTH), 0), 1);

/** Weights a mesh to the limb's skeleton. */
export function dress(mesh, skeleton) {
  const heights = [...mesh.getVerticesData("position")].filter((_, i) => i % 3 === 1);
  mesh.setVerticesData(
    "matricesIndices",
    heights.flatMap(() => [0, 1, 0, 0]),
  );
  mesh.setVerticesData(
    "matricesWeights",
    heights.flatMap((y) => [1 - forearmShare(y), forearmShare(y), 0, 0]),
  );
  return Object.assign(mesh, { skeleton });
}

export function createLimb(scene) {
  const mesh = CreateCapsule(
    "limb",
    { height: LENGTH, radius: RADIUS, tessellation: 16, subdivisions: 8 },
    scene,
  );
  mesh.bakeTransformIntoVertices(Matrix.Translation(0, ELBOW, 0));
  const skeleton = new Skeleton("limb", "limb", scene);
  const upper = new Bone("upper", skeleton, null, Matrix.Identity());
  const fore = new Bone("fore", skeleton, upper, Matrix.Translation(0, ELBOW, 0));
  dress(mesh, skeleton);
  /** Turns both joints about Z. */
  const bend = (shoulder, elbow) => {
    upper.rotation = new Vector3(0, 0, shoulder);
    fore.rotation = new Vector3(0, 0, elbow);
  };
  return { mesh, skeleton, upper, fore, bend };
}

export async function buildLimb(recipe, change = () => undefined) {
  const scene = new Scene(new NullEngine());
  const { mesh } = createLimb(scene);
  change(mesh);
  try {
    return await createDeformableAssetAsync(mesh, recipe, { worker: false });
  } finally {
    scene.dispose();
  }
}

/** The vertices in the world, as they are drawn. */
export function drawnPoints(mesh) {
  mesh.skeleton?.prepare(true);
  const values = mesh.getPositionData(true, true);
  const world = mesh.computeWorldMatrix(true);
  return Array.from({ length: values.length / 3 }, (_, i) =>
    Vector3.TransformCoordinates(Vector3.FromArray(values, 3 * i), world),
  );
}

/** Steps a body by hand at `rate` frames a second, calling `pose` before each frame and `watch` after it. */
export async function play(body, seconds, pose, watch, rate = 60) {
  for (let frame = 1; frame <= Math.round(seconds * rate); frame++) {
    pose?.(frame / rate);
    await body.stepAsync(1 / rate);
    await watch?.(frame / rate);
  }
}
