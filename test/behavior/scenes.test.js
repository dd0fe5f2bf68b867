import { Ray } from "@babylonjs/core/Culling/ray.js";
import "@babylonjs/core/Loading/Plugins/babylonFileLoader.js";
import { AppendSceneAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import "@babylonjs/core/Materials/standardMaterial.js";
import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import "@babylonjs/core/Meshes/instancedMesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { SceneSerializer } from "@babylonjs/core/Misc/sceneSerializer.js";
import { describe, expect, test } from "vitest";
import { getDeformableWorld } from "../../plugin/index.js";
import {
  activeMeshes,
  addMorph,
  blockAsset,
  createBlock,
  drawnPoints,
  expectBounds,
  expectPoints,
  flat,
  freeBlockAsset,
  pointsOf,
} from "./drawn.js";
import { attach, channelWorker, createScene, nextTask, render, shear, vector } from "./fixtures.js";

/** A block under two nodes. */
function createNested(scene) {
  const [root, inner, mesh] = [
    new TransformNode("root", scene),
    new TransformNode("inner", scene),
    createBlock(scene),
  ];
  [inner.parent, mesh.parent] = [root, inner];
  return { root, inner, mesh, rest: pointsOf(mesh) };
}
const shifted = (points, offset) => points.map((point) => point.add(offset));
const isHit = (scene, { x, y }) => scene.pickWithRay(new Ray(vector(x, y + 0.2, -2), vector(0, 0, 1))).hit;

describe("bounds and picking under the body's node are fresh after a step", () => {
  test.for([false, true])("for a free body, with a worker: %s", async (hasWorker) => {
    const scene = createScene();
    const { root, mesh, rest } = createNested(scene);
    const body = await attach(root, {
      asset: freeBlockAsset,
      createWorker: hasWorker ? channelWorker().createWorker : undefined,
    });
    await render(scene);
    for (const seconds of [0.1, 0.4]) {
      await body.stepAsync(seconds);
      expectBounds(mesh, shifted(rest, root.position));
    }
    expect([isHit(scene, root.position), isHit(scene, vector())]).toEqual([true, false]);
  });

  test("for a pinned body whose node has been moved", async () => {
    const scene = createScene();
    const { root, mesh, rest } = createNested(scene);
    const body = await attach(root, { asset: blockAsset });
    await render(scene);
    for (const x of [1, 2]) {
      root.position.x = x;
      await body.stepAsync(0);
      expectBounds(mesh, shifted(rest, root.position));
    }
  });
});

test.for(["root", "mesh", "root inner mesh"])(
  "a free body moves with the frozen matrices of: %s",
  async (names) => {
    const scene = createScene();
    const nodes = createNested(scene);
    const { root, mesh, rest } = nodes;
    root.setPivotPoint(vector(0.1, 0.2, 0));
    const frozen = names.split(" ").map((name) => nodes[name].freezeWorldMatrix());
    const body = await attach(root, { asset: freeBlockAsset });
    const expectAtBody = async () => {
      const [{ position }] = await body.getKinematicsAsync([vector()]);
      expectPoints(drawnPoints(mesh), shifted(rest, position));
      return position;
    };
    await body.stepAsync(0.5);
    expect((await expectAtBody()).y).toBeLessThan(-1);
    body.teleport(vector(3, 0, 0));
    await body.stepAsync(0);
    expect((await expectAtBody()).x).toBeCloseTo(3);
    expect(frozen.every((node) => node.isWorldMatrixFrozen)).toBe(true);
  },
);

test.for([
  ["pinned", blockAsset, 0],
  ["free", freeBlockAsset, -1],
])("a %s body starts where a frozen matrix of the game's own puts it", async ([, asset, direction]) => {
  const mesh = createBlock(createScene());
  const world = Matrix.Scaling(2, 2, 2).multiply(Matrix.Translation(3, 0, 0));
  const rest = drawnPoints(mesh.freezeWorldMatrix(world));
  await (await attach(mesh, { asset })).stepAsync(0.2);
  const fall = mesh.getWorldMatrix().getTranslation().y;
  expect(Math.sign(fall)).toBe(direction);
  expectPoints(drawnPoints(mesh), shifted(rest, vector(0, fall)));
});

describe("with frozen active meshes", () => {
  const freeze = (scene, skip) => new Promise((resolve) => scene.freezeActiveMeshes(skip, resolve));
  const names = (scene) =>
    activeMeshes(scene)
      .map(({ name }) => name)
      .sort();

  test("a stand-in takes its instance's place in the list and leaves it again, and the rest stays", async () => {
    const scene = createScene();
    const instance = createBlock(scene).createInstance("instance");
    const aside = createBlock(scene, 1, "aside");
    createBlock(scene, 1, "never seen").position.x = 99;
    await render(scene);
    await freeze(scene, false);
    aside.position.x = 50;
    const body = await attach(instance, { asset: blockAsset });
    await render(scene);
    expect(names(scene)).toEqual(["aside", "block", "instance (deformed)"]);
    instance.removeBehavior(body);
    await render(scene);
    expect(names(scene)).toEqual(["aside", "block", "instance"]);
    expect([scene._activeMeshesFrozen, aside.alwaysSelectAsActiveMesh]).toEqual([true, false]);
  });

  test("an unindexed mesh keeps the submeshes that are being drawn", async () => {
    const scene = createScene();
    const mesh = createBlock(scene).convertToUnIndexedMesh();
    const [subMesh] = mesh.subMeshes;
    await freeze(scene, true);
    const body = await attach(mesh, { asset: blockAsset });
    expect(mesh.subMeshes.map((other) => other === subMesh)).toEqual([true]);
    mesh.removeBehavior(body);
    expect(mesh.subMeshes.map((other) => other === subMesh)).toEqual([true]);
  });
});

test.for([false, true])(
  "a custom render function steps once a frame, if it notifies observers: %s",
  async (notifies) => {
    const scene = createScene();
    const { root, mesh } = createNested(scene);
    // Such a function may draw from anywhere.
    scene.activeCamera.position.x = 50;
    scene.customRenderFunction = () => notifies && scene.onBeforeRenderObservable.notifyObservers(scene);
    const link = channelWorker();
    await attach(root, { asset: freeBlockAsset, autoStep: true, createWorker: link.createWorker });
    const { statistics } = getDeformableWorld(scene);
    for (let frame = 1; frame <= 10; frame++) {
      await render(scene, 0.05);
      while (statistics.frames < frame) await nextTask();
    }
    const frames = link.callsTo("advance").map(([{ seconds, bodies }]) => [seconds, bodies[0].wantsVertices]);
    expect(frames).toEqual(Array(10).fill([0.05, true]));
    expect(mesh.getBoundingInfo().boundingBox.minimumWorld.y).toBeLessThan(-1);
  },
);

test("a scene that is saved while it is deformed loads as it was authored", async () => {
  async function saveAndLoad(isSoft) {
    const scene = createScene();
    const [plain, source, morphed, level] = ["plain", "source", "morphed", "level"].map((name) =>
      createBlock(scene, 2, name),
    );
    const instances = ["instance", "hidden"].map((name) => source.createInstance(name));
    addMorph(morphed, flat(pointsOf(morphed)), () => vector(0, 0, 0.1), 0.5);
    plain.addLODLevel(5, level);
    instances[1].isVisible = false;
    for (const mesh of isSoft ? [plain, source, morphed, ...instances] : [])
      await shear(await attach(mesh, { asset: blockAsset }), 0.5);
    const loaded = createScene();
    await AppendSceneAsync(`data:${JSON.stringify(SceneSerializer.Serialize(scene))}`, loaded, {
      pluginExtension: ".babylon",
    });
    return loaded.meshes.map((mesh) => [
      mesh.name,
      mesh.isVisible,
      mesh.morphTargetManager?.numTargets,
      flat(drawnPoints(mesh)),
      Float32Array.from(mesh.getVerticesData("normal")),
    ]);
  }
  const authored = await saveAndLoad(false);
  expect(authored).toHaveLength(6);
  expect(await saveAndLoad(true)).toEqual(authored);
});

test("vertex data that the game adds to a soft mesh outlasts the body", async () => {
  const scene = createScene();
  const mesh = createBlock(scene);
  const rest = pointsOf(mesh);
  const body = await attach(mesh, { asset: blockAsset });
  await shear(body, 0.5);
  const colors = new Float32Array(4 * rest.length).fill(0.5);
  mesh.setVerticesData("color", colors);
  mesh.removeBehavior(body);
  expect([mesh.getVerticesData("color"), scene.geometries.length]).toEqual([colors, 1]);
  expectPoints(pointsOf(mesh), rest, 1e-9);
});
