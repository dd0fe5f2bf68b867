// A character against a pinned body of the same mesh: whole frames in one thread, so the bones are read and sent too.
import { Bone } from "@babylonjs/core/Bones/bone.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { NullEngine } from "@babylonjs/core/Engines/nullEngine.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateCapsule } from "@babylonjs/core/Meshes/Builders/capsuleBuilder.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { Scene } from "@babylonjs/core/scene.js";
import { createDeformableAssetAsync, DeformableBodyBehavior, getDeformableWorld } from "babylon-deformable";
import { FRAME } from "../cube.js";
import { atMost, count, cpuTimeOf, figure, medianTimes, table, targets } from "../measure.js";

const [BONES, LENGTH, FRAMES] = [60, 1.5, 600];

function createWorm(scene) {
  const mesh = CreateCapsule(
    "worm",
    { height: LENGTH, radius: 0.25, tessellation: 40, subdivisions: 60 },
    scene,
  );
  return mesh.bakeTransformIntoVertices(Matrix.Translation(0, LENGTH / 2, 0));
}

/** Gives it a chain of bones, four to a vertex. */
function rig(mesh) {
  mesh.skeleton = new Skeleton("worm", "worm", mesh.getScene());
  for (let i = 0; i < BONES; i++)
    new Bone(
      `${i}`,
      mesh.skeleton,
      mesh.skeleton.bones[i - 1],
      Matrix.Translation(0, i && LENGTH / BONES, 0),
    );
  const firsts = [...mesh.getVerticesData("position")]
    .filter((_, i) => i % 3 === 1)
    .map((y) => Math.min(Math.max(Math.round((y / LENGTH) * BONES) - 2, 0), BONES - 4));
  mesh.setVerticesData(
    "matricesIndices",
    firsts.flatMap((first) => [first, first + 1, first + 2, first + 3]),
  );
  mesh.setVerticesData(
    "matricesWeights",
    firsts.flatMap(() => [0.15, 0.35, 0.35, 0.15]),
  );
  return mesh;
}

async function trialOf(mesh, asset, move) {
  const body = new DeformableBodyBehavior({
    asset,
    backend: "wasm",
    worker: false,
    autoStep: false,
    allowSleep: false,
  });
  mesh.addBehavior(body, true);
  await body.whenReadyAsync();
  const { statistics } = getDeformableWorld(mesh.getScene());
  let time = 0;
  const play = async (step) => {
    for (let frame = 0; frame < FRAMES; frame++) {
      move(Math.sin(9 * (time += FRAME)));
      await step();
    }
  };
  return async () => {
    // What the game pays for its animation anyway.
    const posing = await cpuTimeOf(() => play(() => mesh.skeleton?.prepare(true)));
    const before = statistics.solveMilliseconds;
    const whole = await cpuTimeOf(() => play(() => body.stepAsync(FRAME)));
    return {
      solve: (1000 * (statistics.solveMilliseconds - before)) / FRAMES,
      frame: (whole - posing) / FRAMES,
    };
  };
}

export async function run() {
  Logger.LogLevels = Logger.ErrorLogLevel;
  const [rigged, plain] = [0, 1].map(() => createWorm(new Scene(new NullEngine())));
  const asset = await createDeformableAssetAsync(rig(rigged), undefined, { worker: false });
  const pinned = await createDeformableAssetAsync(
    plain,
    { pin: ["bottom"], latentSize: asset.info.latentSize },
    { worker: false },
  );
  const turn = new Vector3();
  const trials = [
    await trialOf(plain, pinned, (phase) => (plain.position.x = 0.1 * phase)),
    await trialOf(rigged, asset, (phase) => {
      for (const bone of rigged.skeleton.bones) bone.rotation = turn.set(0, 0, (0.5 * phase) / BONES);
    }),
  ];
  await medianTimes(trials, 4);
  const [body, character] = await medianTimes(trials, 9);
  const vertices = plain.getTotalVertices();
  for (const mesh of [rigged, plain]) mesh.getEngine().dispose();
  return [
    table(
      [`${asset.info.latentSize} modes, ${count(vertices)} vertices`, "Solve, µs", "Whole frame, µs"],
      [
        ["A pinned body on a moving node", figure(body.solve), figure(body.frame)],
        [`A character of ${BONES} bones`, figure(character.solve), figure(character.frame)],
      ],
    ),
    targets(
      atMost("The character's solve over the body's", character.solve / body.solve, 1.5),
      atMost("Its whole frame over the body's", character.frame / body.frame, 1.5),
    ),
  ];
}
