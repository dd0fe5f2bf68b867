import { Ray } from "@babylonjs/core/Culling/ray.js";
import { PointerEventTypes, PointerInfo } from "@babylonjs/core/Events/pointerEvents.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateSphere } from "@babylonjs/core/Meshes/Builders/sphereBuilder.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { describe, expect, test, vi } from "vitest";
import { Shapes } from "../../plugin/babylon/crowd/shapes.js";
import { createCrowdSimulation } from "../../plugin/entries/crowd.js";
import { DeformableCrowdBehavior } from "../../plugin/index.js";
import { IDENTITY } from "../../plugin/math/affine.js";
import { createRandom } from "../../plugin/math/random.js";
import { addCrowd, ASSETS, at, createScene, displacementOf, FRAME, meshOf, play } from "./fixtures.js";
import { pokeAtTop, positionsOf, row, setInstances, surfaceOf, vector } from "./fixtures.js";

const { cube } = ASSETS;
const poke = (crowd, index, matrix) => crowd.poke(index, pokeAtTop(cube, matrix, crowd.typicalImpulse));

describe("instances", () => {
  test("a removed one's index goes to the last, with its motion and its colour, and a new one begins at rest", async () => {
    const scene = createScene();
    const [crowd, twin] = [await addCrowd(scene, cube, row(3)), await addCrowd(scene, cube, [at(4)])];
    const colors = Float32Array.of(1, 0, 0, 1, 0, 1, 0, 1, 0, 0, 1, 1);
    crowd.attachedNode.thinInstanceSetBuffer("color", colors, 4);
    for (const [each, index, x] of [[crowd, 0, 0], [crowd, 2, 4], [twin, 0, 4]]) poke(each, index, at(x)); // prettier-ignore
    await Promise.all([crowd.stepAsync(0.1), twin.stepAsync(0.1)]);
    crowd.removeInstance(0);
    expect(crowd.addInstance(at(9))).toBe(2);
    await Promise.all([crowd.stepAsync(0.1), twin.stepAsync(0.1)]);
    expect(await positionsOf(crowd, 0)).toEqual(await positionsOf(twin, 0));
    expect([...colors.subarray(0, 4)]).toEqual([0, 0, 1, 1]);
    expect(await displacementOf(crowd, 2, at(9))).toBeLessThan(1e-6);
  });

  test("Babylon's own methods add and drop them, from none at all", async () => {
    const scene = createScene();
    const mesh = meshOf(scene, cube);
    const crowd = new DeformableCrowdBehavior({ asset: cube, worker: false });
    mesh.addBehavior(crowd);
    await crowd.stepAsync(0.1);
    mesh.thinInstanceAdd(row(40));
    poke(crowd, 39, at(78));
    await crowd.stepAsync(0.1);
    mesh.thinInstanceAdd(row(400));
    await crowd.stepAsync(FRAME);
    expect(await displacementOf(crowd, 39, at(78))).toBeGreaterThan(0.005);
    mesh.thinInstanceCount = 10;
    await crowd.stepAsync(FRAME);
    expect([crowd.count, crowd.awakeCount]).toEqual([10, 0]);
  });

  test("a teleport gives no jolt, nor does hiding by a scale of zero, and a move of the mesh is felt", async () => {
    const crowd = await addCrowd(createScene(), cube, row(2));
    const mesh = crowd.attachedNode;
    crowd.teleport(0, at(0, 0, 5));
    mesh.thinInstanceSetMatrixAt(1, Matrix.Scaling(0, 0, 0));
    await crowd.stepAsync(0.1);
    mesh.thinInstanceSetMatrixAt(1, at(7));
    await crowd.stepAsync(0.1);
    expect(await displacementOf(crowd, 0, at(0, 0, 5))).toBeLessThan(1e-6);
    expect(await displacementOf(crowd, 1, at(7))).toBeLessThan(1e-6);
    mesh.position.x = 0.02;
    await crowd.stepAsync(0.05);
    expect(await displacementOf(crowd, 1, at(7.02))).toBeGreaterThan(0.002);
    crowd.reset();
    expect(await displacementOf(crowd, 1, at(7.02))).toBeLessThan(1e-6);
  });

  test("a parent's move is felt, and a mesh that stands still is not measured again", async () => {
    const crowd = await addCrowd(createScene(), cube, row(2));
    const mesh = crowd.attachedNode;
    mesh.parent = new TransformNode("parent", mesh.getScene());
    await play(mesh.getScene(), 2);
    const refresh = vi.spyOn(mesh, "thinInstanceRefreshBoundingInfo");
    await play(mesh.getScene(), 3, () => poke(crowd, 0, at()));
    expect(refresh).not.toHaveBeenCalled();
    mesh.parent.position.x = 0.02;
    await crowd.stepAsync(0.05);
    expect(await displacementOf(crowd, 1, at(2.02))).toBeGreaterThan(0.002);
  });

  test("a poke before the crowd is ready waits, and follows its instance to a new index", async () => {
    const crowd = new DeformableCrowdBehavior({ asset: cube, worker: false });
    setInstances(meshOf(createScene(), cube), row(3)).addBehavior(crowd, true);
    crowd.poke(2, pokeAtTop(cube, at(4), 20));
    crowd.removeInstance(0);
    await crowd.stepAsync(0.1);
    expect(await displacementOf(crowd, 0, at(4))).toBeGreaterThan(0.005);
    expect(crowd.awakeCount).toBe(1);
  });

  test("without an asset, one instance is built", async () => {
    const mesh = setInstances(CreateSphere("ball", { diameter: 0.3, segments: 6 }, createScene()), row(5));
    const crowd = new DeformableCrowdBehavior({ recipe: { pin: ["bottom"], latentSize: 8 }, worker: false });
    mesh.addBehavior(crowd);
    await crowd.whenReadyAsync();
    expect(crowd.asset.info.bounds.max[0]).toBeCloseTo(0.15, 1);
    expect(mesh.getScene().meshes).toEqual([mesh]);
    crowd.poke(4, pokeAtTop(crowd.asset, at(8), crowd.typicalImpulse));
    await crowd.stepAsync(0.1);
    expect(await displacementOf(crowd, 4, at(8))).toBeGreaterThan(0.003);
  });
});

describe("picking", () => {
  const down = (x) => new Ray(vector(x, 2, 0), vector(0, -1, 0));

  test("a ray meets an instance where it has bent to, and misses its neighbour there", async () => {
    const scene = createScene();
    const crowd = await addCrowd(scene, cube, row(2), { autoStep: false });
    crowd.poke(1, { point: vector(1.8, 0.35, 0), impulse: vector(2 * crowd.typicalImpulse, 0, 0) });
    await crowd.stepAsync(0.13);
    const furthest = Math.max(...(await positionsOf(crowd, 1, surfaceOf(cube))).map(({ x }) => x));
    expect(furthest).toBeGreaterThan(2.23);
    const [corner] = await positionsOf(crowd, 1, [vector(0.2, 0.38, 0)]);
    const pick = scene.pickWithRay(new Ray(vector(3, corner.y, corner.z), vector(-1, 0, 0)));
    expect(pick.thinInstanceIndex).toBe(1);
    expect(Vector3.Distance(pick.pickedPoint, corner)).toBeLessThan(0.006);
    expect(scene.pickWithRay(down(2.22)).hit).toBe(true);
    expect(scene.pickWithRay(down(0.22)).hit).toBe(false);

    crowd.attachedNode.removeBehavior(crowd);
    expect(scene.pickWithRay(down(2.22)).hit).toBe(false);
    expect(scene.meshes[0].bakedVertexAnimationManager).toBe(null);
    expect(scene.textures).toEqual([]);
    expect(scene.meshes[0].getBoundingInfo().maximum.x).toBeCloseTo(2.2, 2);
  });

  test("a press pokes the instance under it", async () => {
    const scene = createScene();
    const crowd = await addCrowd(scene, cube, row(3), { pointerAction: "both" });
    const press = new PointerInfo(PointerEventTypes.POINTERDOWN, { button: 0 }, scene.pickWithRay(down(4)));
    scene.onPointerObservable.notifyObservers(press, press.type);
    await play(scene, 6);
    expect(crowd.awakeCount).toBe(1);
    expect(await displacementOf(crowd, 2, at(4))).toBeGreaterThan(0.002);
  });
});

test("the modes that a far instance is drawn without move no vertex by over twice the bound", () => {
  const { positions } = cube.data.surface;
  const shapes = new Shapes(
    positions,
    createCrowdSimulation().tabulate(cube.data, { positions, toAsset: IDENTITY }),
  );
  const random = createRandom(1);
  const latent = Float32Array.from(cube.info.trained.max, (most) => most * (random() - 0.5));
  const shapeOf = (modes) => {
    const points = surfaceOf(cube);
    shapes.show(0, latent.slice().fill(0, modes));
    shapes.deform(0, points);
    return points;
  };
  const counts = [0, 0.002, 0.005, 0.01, 1].map((bound) => {
    const whole = shapeOf(latent.length);
    shapes.chooseDetail(0, bound ** 2);
    const modes = 4 * shapes.texels[shapes.placeOf(0)];
    const gaps = shapeOf(modes).map((point, i) => Vector3.Distance(point, whole[i]));
    expect(Math.max(...gaps)).toBeLessThanOrEqual(2 * bound);
    return modes;
  });
  expect(counts).toEqual(counts.toSorted((a, b) => b - a));
  expect([counts[0], counts[3] < counts[0], counts[4]]).toEqual([latent.length, true, 0]);
});

describe("bad input names its cause", () => {
  test.each([
    [{ asset: cube, solver: "grid" }, /solver must be "cubature"/],
    [{ asset: cube, wnd: 1 }, /Each key of options/],
    [{ asset: cube, wind: { x: NaN, y: 0, z: 0 } }, /wind\.x/],
    [{ asset: cube, gustSize: 0 }, /gustSize/],
    [null, /options/],
  ])("options %#", (options, message) => {
    expect(() => new DeformableCrowdBehavior(options)).toThrow(message);
  });

  test("indices, matrices and a wind that is spoilt in place, and the crowd goes on", async () => {
    const crowd = await addCrowd(createScene(), cube, row(2));
    const errors = [];
    crowd.onErrorObservable.add(({ message }) => errors.push(message));
    for (const index of [2, -1, 0.5, "0"]) expect(() => poke(crowd, index, at())).toThrow(/index must be/);
    await expect(crowd.getKinematicsAsync(2, [])).rejects.toThrow(/index must be/);
    expect(() => crowd.addInstance(at(NaN))).toThrow(/matrix must be/);
    crowd.wind.x = Infinity;
    crowd.yieldStrain = 0.1;
    poke(crowd, 0, at());
    await crowd.stepAsync(0.1);
    expect(errors).toEqual([expect.stringMatching(/yields/), expect.stringMatching(/wind\.x/)]);
    expect(await displacementOf(crowd, 0, at())).toBeGreaterThan(0.005);
  });

  test("nodes and assets that do not suit", async () => {
    const scene = createScene();
    const create = (options) => new DeformableCrowdBehavior({ asset: cube, worker: false, ...options });
    const start = (mesh, crowd = create()) => (mesh.addBehavior(crowd, true), crowd.whenReadyAsync());
    expect(() => start(new TransformNode("node", scene))).toThrow(/must be a Mesh/);
    await expect(create().whenReadyAsync()).rejects.toThrow(/on no mesh/);
    await expect(start(meshOf(scene, ASSETS.antenna))).rejects.toMatchObject({ code: "mesh-mismatch" });
    await expect(start((await addCrowd(scene, cube, row(1))).attachedNode)).rejects.toThrow(/soft already/);
    await expect(start(meshOf(scene, cube), create({ backend: "webgpu" }))).rejects.toMatchObject({
      code: "backend-unavailable",
    });
    await expect(start(meshOf(scene, cube), create({ worker: true }))).rejects.toMatchObject({
      code: "worker-failed",
    });
  });

  test("disposing of the mesh rejects what waits", async () => {
    const crowd = await addCrowd(createScene(), cube, row(2));
    const step = crowd.stepAsync(1);
    crowd.attachedNode.dispose();
    await expect(step).rejects.toMatchObject({ code: "disposed" });
  });
});
