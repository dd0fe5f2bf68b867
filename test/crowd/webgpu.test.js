import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import {
  PhysicsShapeBox,
  PhysicsShapeCapsule,
  PhysicsShapeSphere,
} from "@babylonjs/core/Physics/v2/physicsShape.js";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { Backends } from "../../plugin/crowd/backends.js";
import { watchGpu } from "../support/gpu.js";
import {
  addCrowd,
  addRigid,
  Agreement,
  ASSETS,
  at,
  createScene,
  displacementOf,
  enableHavok,
} from "./fixtures.js";
import {
  FRAME,
  gapBetween,
  play,
  pokeAtTop,
  positionsOf,
  probesOf,
  row,
  setInstances,
  vector,
} from "./fixtures.js";

const { cube } = ASSETS;
const HARDWARE = { vendor: "a maker of GPUs", isFallbackAdapter: false };

function useGpu(options) {
  const gpu = watchGpu(options);
  vi.stubGlobal("navigator", { gpu });
  return gpu;
}
afterAll(() => vi.unstubAllGlobals());

// A software adapter takes seconds to compile the kernel, so these share one device and go on from each other.
describe("a crowd on WebGPU, beside one on WASM", () => {
  let gpu, scene, crowds, dispose;
  let hold = Promise.resolve();
  const step = (seconds) => Promise.all(crowds.map((crowd) => crowd.stepAsync(seconds)));
  const matrixOf = (index) =>
    Matrix.FromArray(crowds[0].attachedNode._thinInstanceDataStorage.matrixData, 16 * index);

  function poke(index, strength = 1, turn = index) {
    for (const crowd of crowds)
      crowd.poke(index, pokeAtTop(cube, matrixOf(index), strength * crowd.typicalImpulse, turn));
  }

  async function disagreement(indices) {
    const agreement = new Agreement();
    for (const index of indices) {
      const rest = probesOf(cube).map((point) => Vector3.TransformCoordinates(point, matrixOf(index)));
      agreement.add(await positionsOf(crowds[1], index), await positionsOf(crowds[0], index), rest);
    }
    return agreement.error;
  }

  beforeAll(async () => {
    gpu = useGpu();
    scene = createScene((end) => (dispose = end));
    await enableHavok(scene);
    crowds = [
      await addCrowd(scene, cube, row(6)),
      await addCrowd(scene, cube, row(6), { backend: "webgpu" }),
    ];
    const [device] = gpu.devices;
    const create = device.createBuffer;
    device.createBuffer = (description) => {
      const buffer = create(description);
      const map = buffer.mapAsync;
      return Object.assign(buffer, { mapAsync: (...args) => hold.then(() => map(...args)) });
    };
  });
  afterAll(() => dispose());

  test("agrees under wind, moves, pokes in motion, spheres, capsules and boxes, and as it grows", async () => {
    const rigids = [
      new PhysicsShapeSphere(vector(), 0.15, scene),
      new PhysicsShapeCapsule(vector(0, 0, -0.3), vector(0, 0, 0.3), 0.15, scene),
      new PhysicsShapeBox(
        vector(),
        Quaternion.RotationYawPitchRoll(0.3, 0.2, 0),
        vector(0.3, 0.2, 0.3),
        scene,
      ),
    ].map((shape, i) => addRigid(scene, shape, vector(2 * i - 0.4, 0.35, 0)));
    for (const rigid of rigids) rigid.setLinearVelocity(vector(0.4, 0, 0));
    for (const crowd of crowds) Object.assign(crowd, { wind: vector(1, 0, 2), gravityFactor: 0.3 });
    await play(scene, 16, (frame) => {
      if (frame % 4 === 0) poke(4, 0.5, frame);
      for (const crowd of crowds) {
        crowd.attachedNode.thinInstanceSetMatrixAt(3, at(6, 0, 0.001 * frame ** 2));
        if (frame === 8) crowd.removeInstance(5);
        if (frame === 10) for (const matrix of row(5)) crowd.addInstance(matrix.multiply(at(0, 0, 4)));
      }
    });
    for (const index of [0, 1, 2, 3, 4, 5, 9]) expect(await disagreement([index])).toBeLessThan(0.01);
    for (const rigid of rigids) rigid.dispose();
    await play(scene, 8);
    for (const crowd of crowds) Object.assign(crowd, { wind: vector(), gravityFactor: 0 }).reset();
    await step(1);
    await disagreement([0]);
    expect(crowds.map(({ awakeCount }) => awakeCount)).toEqual([0, 0]);
  });

  test("steps on while no read-back comes, and shows the shapes when they do", async () => {
    let release;
    hold = new Promise((resolve) => (release = resolve));
    onTestFinished(() => release());
    poke(1);
    gpu.takeCounts();
    for (let frame = 0; frame < 40; frame++) await step(FRAME);
    expect(gpu.takeCounts().submits).toBe(40);
    expect(crowds[1].awakeCount).toBe(0);
    release();
    await vi.waitFor(() => expect(crowds[1].awakeCount).toBe(1), 60_000);
    expect(await disagreement([1])).toBeLessThan(0.01);
  });

  test("agrees with ten thousand, within default limits and in one submit a frame", async () => {
    const places = Array.from({ length: 10_000 }, (_, i) => at(i % 100, 0, Math.floor(i / 100)));
    for (const crowd of crowds) setInstances(crowd.attachedNode, places);
    const poked = [20, 777, 4096, 8191, 9998, 9999];
    gpu.takeCounts();
    for (const [i, index] of poked.entries()) {
      poke(index);
      if (i % 3 === 2) await step(5 * FRAME);
    }
    expect(gpu.takeCounts()).toMatchObject({ submits: 2, dispatches: 2, uploads: 2 });
    expect(await disagreement([...poked, 5000])).toBeLessThan(0.01);
    expect(crowds.map(({ backend }) => backend)).toEqual(["wasm", "webgpu"]);
    expect(crowds[1].awakeCount).toBe(crowds[0].awakeCount);
  });

  test("goes on from the shapes that it had, on WASM, when its device is lost", async () => {
    const crowd = crowds[1];
    const changes = [];
    crowd.onBackendChangedObservable.add((backend) => changes.push(backend));
    const before = await positionsOf(crowd, 9999);
    gpu.devices[0].destroy();
    await gpu.devices[0].lost;
    expect(await positionsOf(crowd, 9999)).toEqual(before);
    await crowd.stepAsync(0.1);
    expect(changes).toEqual(["wasm"]);
    expect(await positionsOf(crowd, 9999)).not.toEqual(before);
    await crowd.stepAsync(10);
    expect(await displacementOf(crowd, 9999, matrixOf(9999))).toBeLessThan(5e-4);
  });
});

describe("auto", () => {
  test("asks nothing of WebGPU for a light crowd", async () => {
    const gpu = useGpu({ info: HARDWARE });
    const asked = vi.spyOn(gpu, "requestAdapter");
    const scene = createScene();
    const crowd = await addCrowd(scene, cube, row(100), { backend: "auto", wind: vector(3, 0, 0) });
    await play(scene, 60);
    expect([crowd.backend, crowd.awakeCount, asked.mock.calls.length]).toEqual(["wasm", 100, 0]);
  });

  /** A small crowd whose work is said to be heavy, and to take WASM this long, beside a twin that stays on WASM. */
  async function race(milliseconds) {
    const gpu = useGpu({ info: HARDWARE });
    const { observe } = Backends.prototype;
    const spy = vi.spyOn(Backends.prototype, "observe").mockImplementation(function (inputs) {
      observe.call(this, inputs, 1e4, 1e4, milliseconds);
    });
    onTestFinished(() => spy.mockRestore());
    const scene = createScene();
    const options = { wind: vector(2, 0, 0), gustiness: 1 };
    const twin = await addCrowd(scene, cube, row(1), options);
    const crowd = await addCrowd(scene, cube, row(1), { ...options, backend: "auto" });
    await play(scene, 15);
    await vi.waitFor(() => expect(gpu.devices.length).toBe(1), 60_000);
    return { scene, crowd, twin, device: gpu.devices[0] };
  }

  test("closes a device that loses the race for a heavy one", async () => {
    const { scene, crowd, device } = await race(-1e9);
    expect((await device.lost).reason).toBe("destroyed");
    await play(scene, 2);
    expect(crowd.backend).toBe("wasm");
  });

  test("moves to a device that wins, with its motion, and back when it outgrows that", async () => {
    const { scene, crowd, twin, device } = await race(1e9);
    await vi.waitFor(() => play(scene, 1).then(() => expect(crowd.backend).toBe("webgpu")), 60_000);
    await play(scene, 5);
    const gap = gapBetween(await positionsOf(crowd, 0), await positionsOf(twin, 0));
    expect(gap).toBeLessThan(1e-5);
    expect(await displacementOf(crowd, 0, at())).toBeGreaterThan(1e-4);

    Object.defineProperty(device, "limits", { value: { maxStorageBufferBindingSize: 100_000 } });
    for (const matrix of row(60)) crowd.addInstance(matrix);
    await play(scene, 2);
    expect([crowd.backend, crowd.awakeCount, (await device.lost).reason]).toEqual(["wasm", 61, "destroyed"]);
  });
});
