// What a body without an asset asks of the builder, and when. The builder here makes a `shearAsset` at once.
import { MessageChannel, Worker } from "node:worker_threads";
import { Bone } from "@babylonjs/core/Bones/bone.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { ImportMeshAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import "@babylonjs/core/Materials/standardMaterial.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { CreateLines } from "@babylonjs/core/Meshes/Builders/linesBuilder.js";
import "@babylonjs/core/Meshes/instancedMesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { SceneSerializer } from "@babylonjs/core/Misc/sceneSerializer.js";
import { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import "@babylonjs/loaders/glTF/2.0/index.js";
import { Document, NodeIO } from "@gltf-transform/core";
import fc from "fast-check";
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { buildAsset } from "../../plugin/builder/build.js";
import { digest } from "../../plugin/client/instant/digest.js";
import { createBuilder } from "../../plugin/entries/builder.js";
import {
  attachDeformablesAsync,
  createDeformableAssetAsync,
  DeformableBodyBehavior,
} from "../../plugin/index.js";
import { DeformableError } from "../../plugin/errors.js";
import { boundsOf, cross, dot, pointAt } from "../../plugin/math/vec3.js";
import { serve } from "../../plugin/simulation/serve.js";
import { writeAsset } from "../../plugin/builder/onnx/write-asset.js";
import {
  attach,
  createMesh,
  createScene,
  expectNear,
  largestGap,
  nextTask,
  positionsOf,
  shear,
  shearAsset,
  vector,
  WEDGE,
  worldPoints,
} from "./fixtures.js";

vi.mock("../../plugin/builder/build.js", () => ({ buildAsset: vi.fn() }));

async function buildShear({ positions, indices }, recipe, { meshScale, onProgress }) {
  onProgress({ stage: "Shearing", done: 1, total: 2 });
  const data = readAsset(shearAsset({ positions, triangles: indices }));
  return writeAsset({ ...data, info: { ...data.info, meshScale, recipe } });
}

// A seed of its own keeps each test from the assets of the others.
let seed = 0;
beforeEach(() => {
  seed++;
  buildAsset.mockReset().mockImplementation(buildShear);
});
afterEach(() => vi.unstubAllGlobals());

function add(node, recipe, options) {
  const settings = { backend: "wasm", worker: false, autoStep: false, ...options };
  const body = new DeformableBodyBehavior({ recipe: { seed, ...recipe }, ...settings });
  node.addBehavior(body, true);
  return body;
}

async function soften(...args) {
  const body = add(...args);
  await body.whenReadyAsync();
  return body;
}

const create = (node, recipe, options) => createDeformableAssetAsync(node, { seed, ...recipe }, options);
const lastMesh = () => buildAsset.mock.lastCall[0];
const sidesOf = ({ min, max }) => max.map((high, axis) => Number((high - min[axis]).toPrecision(4)));

function volumeOf({ positions, indices }) {
  let sum = 0;
  for (let i = 0; i < indices.length; i += 3) {
    const [a, b, c] = [0, 1, 2].map((corner) => pointAt(positions, indices[i + corner]));
    sum += dot(a, cross(b, c)) / 6;
  }
  return Math.abs(sum);
}

/** Builder workers that do nothing until they are told to `finish`. */
function heldWorkers() {
  const workers = [];
  const createBuilderWorker = () => {
    const { port1, port2 } = new MessageChannel();
    const { build } = createBuilder(() => undefined);
    const worker = { isStopped: false, tell: (progress) => port2.postMessage({ progress }) };
    const gate = new Promise((resolve) => (worker.finish = resolve));
    serve({ build: (order) => gate.then(() => build(order)) }, port2);
    onTestFinished(() => port2.close());
    workers.push(worker);
    return Object.assign(port1, { terminate: () => (worker.isStopped = true) });
  };
  const started = (count) => vi.waitFor(() => expect(workers).toHaveLength(count), { timeout: 60_000 });
  return { workers, started, options: { createBuilderWorker } };
}

async function loadWedges(scene, extras) {
  const document = new Document();
  const buffer = document.createBuffer();
  const accessor = (type, array) => document.createAccessor().setType(type).setArray(array).setBuffer(buffer);
  const primitive = document.createPrimitive().setAttribute("POSITION", accessor("VEC3", WEDGE.positions));
  const mesh = document.createMesh().addPrimitive(primitive.setIndices(accessor("SCALAR", WEDGE.triangles)));
  const top = document.createScene();
  extras.forEach((deformable, i) =>
    top.addChild(
      document.createNode(`toy${i}`).setMesh(mesh).setTranslation([i, 0, 0]).setExtras({ deformable }),
    ),
  );
  const { meshes } = await ImportMeshAsync(await new NodeIO().writeBinary(document), scene, {
    pluginExtension: ".glb",
  });
  return meshes[0];
}

describe("the builder's mesh", () => {
  test("has each child, instance and thin instance, all facing one way, and nothing else", async () => {
    const scene = createScene();
    scene.getEngine().getCaps().instancedArrays = true;
    const root = new TransformNode("root", scene);
    const box = Object.assign(CreateBox("box", {}, scene), { parent: root });
    box.addLODLevel(10, Object.assign(CreateBox("level", {}, scene), { parent: root }));
    Object.assign(box.createInstance("mirrored"), {
      parent: root,
      position: vector(1),
      scaling: vector(-1, 1, 1),
    });
    const row = Object.assign(CreateBox("row", {}, scene), { parent: root });
    for (const x of [2, 3]) row.thinInstanceAdd(Matrix.Translation(x, 0, 0));
    CreateLines("aim", { points: [vector(), vector(0, 9)] }, scene).parent = root;
    Object.assign(CreateBox("nothing", {}, scene), {
      parent: root,
      position: vector(0, 5),
      scaling: vector(),
    });
    const other = Object.assign(createMesh(scene), { parent: root, position: vector(0, 0, 7) });
    await attach(other, { asset: shearAsset() });

    const body = await soften(root);
    expect([volumeOf(lastMesh()), sidesOf(boundsOf(lastMesh().positions))]).toEqual([
      expect.closeTo(4),
      [4, 1, 1],
    ]);
    // The meshes are soft now, and some have stand-ins.
    await shear(body, 0.5);
    expect(await create(root)).toBe(body.asset);
  });

  test("is in the bind pose and has no morphs, whatever is shown", async () => {
    const scene = createScene();
    const mesh = createMesh(scene);
    const plain = await create(mesh, { pin: [] });
    mesh.skeleton = new Skeleton("skeleton", "skeleton", scene);
    new Bone("bone", mesh.skeleton).position = vector(3);
    mesh.setVerticesData("matricesIndices", new Float32Array(16));
    mesh.setVerticesData(
      "matricesWeights",
      new Float32Array(16).map((_, i) => i % 4 === 0),
    );
    const target = new MorphTarget("grown", 1, scene);
    target.setPositions(WEDGE.positions.map((value) => 2 * value));
    (mesh.morphTargetManager = new MorphTargetManager(scene)).addTarget(target);
    expect((await soften(mesh, { pin: [] })).asset).toBe(plain);
  });

  test("has the node's proportions and about its size, and the file binds at any other scale", async () => {
    const scene = createScene();
    const plank = CreateBox("plank", { size: 1000 }, scene);
    plank.scaling.set(0.004, 0.001, -0.001);
    const sphere = { center: [500, 0, 0], radius: 100 };
    const { asset } = await soften(plank, { pin: [sphere], youngsModulus: 1e4 });
    expect(sidesOf(asset.info.bounds)).toEqual([4, 1, 1]);
    expect(asset.info.recipe.pin).toEqual([{ center: [2, 0, 0], radius: expect.closeTo(0.159) }]);

    const cube = CreateBox("cube", { size: 1000 }, scene);
    const rest = worldPoints(cube);
    await shear(await attach(cube, { asset: asset.toBytes() }), 0.4);
    worldPoints(cube).forEach((point, i) =>
      expectNear(point, rest[i].add(vector(0.1 * (rest[i].y + 500))), 3),
    );
  });

  test("is bound as it was read, if its parts move or others come during the build", async () => {
    const scene = createScene();
    const { workers, started, options } = heldWorkers();
    const trunk = createMesh(scene);
    const arm = Object.assign(createMesh(scene), { parent: trunk, position: vector(0.3) });
    const body = add(trunk, {}, options);
    await started(1);
    arm.position.x = 2;
    Object.assign(CreateBox("hat", {}, scene), { parent: trunk, position: vector(0, 3) });
    workers[0].finish();
    await body.whenReadyAsync();
    expect(body.meshes).toEqual([trunk, arm]);
  });
});

describe.for([false, true])("with rightHanded %s", (rightHanded) => {
  const toViewer = rightHanded ? 1 : -1;
  const SEEN = { left: vector(-1), right: vector(1), bottom: vector(0, -1), top: vector(0, 1), back: vector(0, 0, -toViewer), front: vector(0, 0, toViewer) }; // prettier-ignore
  const OWN = { ...SEEN, back: vector(0, 0, -1), front: vector(0, 0, 1) };

  test("a side is the one that is seen there, however the node is turned and mirrored", async () => {
    const root = await loadWedges(createScene({ rightHanded }), [undefined]);
    const [node] = root.getChildren();
    const triple = (part) => fc.tuple(part, part, part).map((parts) => vector(...parts));
    const turns = triple(fc.integer({ min: 0, max: 3 }).map((quarters) => (quarters * Math.PI) / 2 + 0.1));
    const property = fc.asyncProperty(turns, triple(fc.constantFrom(1, -1)), async (turn, signs) => {
      Object.assign(node, { rotation: turn, scaling: signs });
      const regions = [{ region: "TOP", stiffness: 2 }];
      const { recipe } = (await create(node, { pin: Object.keys(SEEN), regions })).info;
      const facing = (side) => Vector3.TransformNormal(OWN[side], node.getWorldMatrix());
      Object.values(SEEN).forEach((way, i) => expect(facing(recipe.pin[i]).dot(way)).toBeGreaterThan(0.9));
      expect(facing(recipe.regions[0].region).y).toBeGreaterThan(0.9);
    });
    await fc.assert(property, { seed: 1, numRuns: 20 });
  });

  test("a symmetric mesh is bound the way that it was built, also from bytes", async () => {
    const scene = createScene({ rightHanded });
    const [cube, twin] = [0, 1].map(() =>
      Object.assign(CreateBox("cube", {}, scene), { rotation: vector(0, 0, Math.PI / 2) }),
    );
    const built = await soften(cube, { pin: ["bottom"], up: "y" });
    expect(built.asset.info.recipe.pin).toEqual(["bottom"]);
    const rest = positionsOf(cube);
    const sheared = rest.map((value, i) => (i % 3 ? value : value + 0.5 * (rest[i + 1] + 0.5)));
    for (const body of [built, await attach(twin, { asset: built.asset.toBytes() })]) {
      await shear(body, 0.5);
      expect(largestGap(positionsOf(body.meshes[0]), sheared)).toBeLessThan(5e-3);
    }
  });
});

describe("a build", () => {
  test("is shared by equal meshes wherever they stand, and by no others", async () => {
    const scene = createScene();
    const first = createMesh(scene);
    const clone = Object.assign(first.clone("clone"), {
      position: vector(5),
      rotation: vector(0, 1),
      scaling: vector(2, 2, 2),
    });
    const bodies = await Promise.all([
      soften(first, { pin: ["bottom"], material: "foam" }),
      soften(clone, { material: "foam", pin: ["bottom"] }),
    ]);
    await shear(bodies[0], 0.5);
    for (const later of [first.clone("later"), createMesh(createScene()).createInstance("instance")])
      bodies.push(await soften(later, { pin: ["bottom"], material: "foam" }));
    expect(new Set(bodies.map(({ asset }) => asset)).size).toBe(1);
    expect(buildAsset).toHaveBeenCalledOnce();

    await create(first, { pin: ["top"], material: "foam" });
    await create(createMesh(scene, { ...WEDGE, positions: WEDGE.positions.with(0, 0.1001) }), {
      pin: ["bottom"],
      material: "foam",
    });
    expect(buildAsset).toHaveBeenCalledTimes(3);
  });

  test("tells each body of its progress, and stops when the last one goes", async () => {
    const scene = createScene();
    const { workers, started, options } = heldWorkers();
    const stages = [];
    const watch = (name) => {
      const body = add(createMesh(scene), {}, options);
      body.onProgressObservable.add(({ stage }) => stages.push(`${name} ${stage}`));
      return body;
    };
    const first = watch("first");
    await started(1);
    workers[0].tell({ stage: "filling", done: 0, total: 1 });
    await vi.waitFor(() => expect(stages).toEqual(["first filling"]));
    const second = watch("second");
    await vi.waitFor(() => expect(stages).toEqual(["first filling", "second filling"]));

    first.attachedNode.dispose();
    await expect(first.whenReadyAsync()).rejects.toMatchObject({ code: "disposed" });
    expect(workers[0].isStopped).toBe(false);
    second.attachedNode.removeBehavior(second);
    expect(workers[0].isStopped).toBe(true);

    const third = watch("third");
    await started(2);
    workers[1].finish();
    await third.whenReadyAsync();
    expect(workers[1].isStopped).toBe(true);
  });

  test.for(["signal", "node", "scene"])("of an asset alone is cancelled through its %s", async (way) => {
    const scene = createScene();
    const { workers, started, options } = heldWorkers();
    const [node, controller] = [createMesh(scene), new AbortController()];
    const creating = create(node, {}, { ...options, signal: controller.signal });
    await started(1);
    ({ signal: () => controller.abort(), node: () => node.dispose(), scene: () => scene.dispose() })[way]();
    await expect(creating).rejects.toMatchObject({ code: "disposed" });
    expect(workers[0].isStopped).toBe(true);
  });

  test("waits for its turn, and gives that up if it is cancelled", async () => {
    vi.stubGlobal("navigator", { hardwareConcurrency: 8 });
    const scene = createScene();
    const { workers, started, options } = heldWorkers();
    const bodies = [1, 2, 3, 4].map((damping) => add(createMesh(scene), { damping }, options));
    await started(2);
    await nextTask();
    expect(workers).toHaveLength(2);
    bodies.splice(2, 1)[0].attachedNode.dispose();
    workers[1].finish();
    await started(3);
    for (const worker of workers) worker.finish();
    await Promise.all(bodies.map((body) => body.whenReadyAsync()));
    expect(buildAsset.mock.calls.map(([, { damping }]) => damping).sort()).toEqual([1, 2, 4]);
  });

  test("that fails gives its error to all who wait, and is not remembered", async () => {
    const scene = createScene();
    const { workers, started, options } = heldWorkers();
    buildAsset.mockRejectedValueOnce(new DeformableError("recipe-invalid", "No such pin."));
    const results = Promise.allSettled([
      soften(createMesh(scene), {}, options),
      create(createMesh(scene), {}, options),
    ]);
    await started(1);
    workers[0].finish();
    for (const { reason } of await results)
      expect(reason).toMatchObject({
        name: "DeformableError",
        code: "recipe-invalid",
        message: "No such pin.",
      });
    expect((await soften(createMesh(scene))).isReady).toBe(true);
  });

  test("goes on if a listener throws", async () => {
    const logged = vi.spyOn(Logger, "Error").mockImplementation(() => undefined);
    onTestFinished(() => logged.mockRestore());
    await create(createMesh(createScene()), {}, { onProgress: () => expect.unreachable("oops") });
    expect(logged).toHaveBeenCalledExactlyOnceWith(expect.stringMatching(/onProgress.*oops/));
  });

  test("takes the calling thread in a worker's place only with worker: false", async () => {
    const createBuilderWorker = () => expect.unreachable("forbidden");
    const mesh = createMesh(createScene());
    await expect(create(mesh, {}, { createBuilderWorker })).rejects.toMatchObject({ code: "worker-failed" });
    expect((await soften(mesh, {}, { createBuilderWorker })).isReady).toBe(true);
  });

  test("takes the calling thread in Node, though another library has made Node's worker a global", async () => {
    vi.stubGlobal("Worker", Worker);
    await create(createMesh(createScene()));
    expect(buildAsset).toHaveBeenCalledOnce();
  });

  test("is not begun for a body that has nowhere to run", async () => {
    await expect(soften(createMesh(createScene()), {}, { worker: true })).rejects.toThrow(
      /pass worker: false/,
    );
    expect(buildAsset).not.toHaveBeenCalled();
  });
});

test("in Node, the real builder holds the side that is seen at the bottom, and refuses a pin that holds nothing", async () => {
  buildAsset.mockImplementation((await vi.importActual("../../plugin/builder/build.js")).buildAsset);
  const post = CreateBox("post", {}, createScene());
  Object.assign(post, { rotation: vector(0, 0, Math.PI / 2), scaling: vector(-2, 1, 1) });
  const creating = create(post, { pin: [{ center: [0, 9, 0], radius: 1 }] });
  await expect(creating).rejects.toMatchObject({
    code: "recipe-invalid",
    message: expect.stringMatching(/touches none/),
  });

  const rest = worldPoints(post);
  const body = await soften(post, { pin: ["bottom"], latentSize: 16 });
  body.poke({ point: vector(-0.5, 1), impulse: vector(body.typicalImpulse) });
  await body.stepAsync(0.15);
  const moves = (sign) =>
    worldPoints(post).flatMap((point, i) => (sign * rest[i].y > 0 ? Vector3.Distance(point, rest[i]) : []));
  expect(Math.min(...moves(1))).toBeGreaterThan(0.02);
  expect(Math.max(...moves(-1))).toBeLessThan(0.1 * Math.min(...moves(1)));
});

test("bad input is refused with its cause, before any build", async () => {
  const scene = createScene();
  const cyclic = {};
  cyclic.pin = cyclic;
  expect(() => new DeformableBodyBehavior({ asset: "a.onnx", recipe: {} })).toThrow(
    /recipe must be left out/,
  );
  for (const recipe of ["jelly", null, [], cyclic, () => undefined])
    expect(() => new DeformableBodyBehavior({ recipe })).toThrow(/recipe must be an object/);
  for (const [node, options, message] of [
    [scene, {}, /node must be a mesh/],
    [createMesh(scene), { signal: true }, /signal must be/],
    [createMesh(scene), { onprogress: 1 }, /"onprogress"/],
    [new TransformNode("empty", scene), {}, /"empty" has no triangles/],
    [
      CreateLines("line", { points: [vector(), vector(1), vector(0, 1)] }, scene),
      {},
      /"line" has no triangles/,
    ],
    [
      createMesh(scene, { ...WEDGE, positions: WEDGE.positions.with(4, NaN) }),
      {},
      /"wedge" has a vertex that is not finite/,
    ],
    [createMesh(scene, { ...WEDGE, triangles: WEDGE.triangles.with(4, 9) }), {}, /vertex 9, but only 4/],
  ])
    await expect(create(node, {}, options)).rejects.toThrow(message);
  expect(buildAsset).not.toHaveBeenCalled();
});

test("a recipe is read when it is given, and an asset's bytes are a copy", async () => {
  const pin = ["top"];
  const body = add(createMesh(createScene()), { pin });
  pin[0] = "left";
  await body.whenReadyAsync();
  body.asset.toBytes().fill(0);
  expect(readAsset(body.asset.toBytes()).info.recipe.pin).toEqual(["top"]);
});

test("glTF extras need name no asset", async () => {
  const scene = createScene();
  const asset = `data:;base64,${Buffer.from(shearAsset()).toString("base64")}`;
  await loadWedges(scene, [
    true,
    { stiffness: 3 },
    { recipe: { pin: ["top"] } },
    asset,
    { asset, recipe: {} },
  ]);
  const options = { worker: false, backend: "wasm", recipe: { pin: ["bottom"] } };
  const { bodies, failures } = await attachDeformablesAsync(scene, options);
  expect(bodies.map((body) => body.asset.info.recipe.pin)).toEqual([
    ["bottom"],
    ["bottom"],
    ["top"],
    undefined,
  ]);
  expect(failures.map(({ node, error }) => [node.name, error.code])).toEqual([["toy4", "invalid-argument"]]);
  expect(buildAsset).toHaveBeenCalledTimes(2);
});

test("the Inspector and the serializer work during the build and after it", async () => {
  const scene = createScene();
  const { workers, started, options } = heldWorkers();
  const mesh = createMesh(scene);
  const saved = () => JSON.parse(JSON.stringify(SceneSerializer.Serialize(scene))).geometries.vertexData;
  const body = add(mesh, {}, options);
  await started(1);
  mesh.deformable_stiffness = 2;
  const [during] = saved();
  workers[0].finish();
  await body.whenReadyAsync();
  await shear(body, 0.5);
  expect([body.stiffness, mesh.deformable_damping]).toEqual([2, body.asset.info.material.damping]);
  for (const { positions } of [during, ...saved()])
    expect(largestGap(positions, WEDGE.positions)).toBeLessThan(1e-6);
});

test("the cache's key changes with any one or two bits of a mesh", () => {
  const words = new Uint32Array(6);
  const flip = (bit) => (words[bit >> 5] ^= 1 << (bit & 31));
  const lanes = new Set();
  let count = 0;
  for (let first = 0; first < 192; first++) {
    for (let second = first; second < 192; second++, count++) {
      words.fill(0);
      for (const bit of new Set([first, second])) flip(bit);
      lanes.add(digest({ words }).slice(0, 16));
    }
  }
  expect(lanes.size).toBe(count);
});
