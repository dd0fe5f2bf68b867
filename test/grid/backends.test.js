import { afterAll, describe, expect, it, onTestFinished } from "vitest";
import { createGridModel } from "../../plugin/grid/model.js";
import { defaultScheme } from "../../plugin/protocol/scheme.js";
import { Devices } from "../../plugin/gpu/devices.js";
import { WebGpuSteppers } from "../../plugin/gpu/grid/steppers.js";
import { GridSolver } from "../../plugin/grid/solver.js";
import { SharedAsset, SharedMesh } from "../../plugin/solver/shared.js";
import { watchGpu } from "../support/gpu.js";
import {
  createScene,
  factoredAsset,
  HARDWARE,
  largestGap,
  poke,
  relativeGap,
  testMesh,
  withCubature,
} from "./fixtures.js";

const asset = withCubature(factoredAsset(), 30);
const scheme = { pointsPerCell: 1 };
const SOLVERS = ["grid", "cubature"];

function sceneOn(gpu) {
  const scene = createScene(asset, gpu);
  onTestFinished(() => scene.simulation.dispose());
  return scene;
}

/** Expects the second half of the bodies to have moved, and to be where the first half are. */
function expectTwins(bodies) {
  const half = bodies.length / 2;
  bodies.slice(half).forEach((body, i) => {
    expect(body.error).toBeUndefined();
    expect(Math.hypot(...body.latent)).toBeGreaterThan(0);
    expect(relativeGap(body.latent, bodies[i].latent)).toBeLessThan(5e-3);
    expect(largestGap(body.vertices, bodies[i].vertices)).toBeLessThan(1e-3);
  });
}

describe("a forced webgpu backend", () => {
  const refusal = () => Promise.reject(new Error("out of devices"));

  it.each([
    [/no navigator\.gpu/, null],
    [/no adapter/, { requestAdapter: async () => null }],
    [/request for an adapter failed.*out of devices/, { requestAdapter: refusal }],
    [
      /no device.*out of devices/,
      { requestAdapter: async () => ({ info: HARDWARE, requestDevice: refusal }) },
    ],
  ])("fails with %s where auto takes WASM", async (cause, gpu) => {
    const scene = sceneOn(gpu);
    for (const solver of SOLVERS) {
      await expect(scene.add("webgpu", { solver })).rejects.toMatchObject({
        name: "DeformableError",
        code: "backend-unavailable",
        message: expect.stringMatching(cause),
      });
      expect(await scene.add("auto", { solver })).toBe("wasm");
    }
  });

  it("takes one device, and one upload, submit and read-back a frame, for any number of bodies", async () => {
    const gpu = watchGpu();
    const scene = sceneOn(gpu);
    await scene.add("webgpu", { scheme });
    gpu.takeCounts();
    for (let i = 0; i < 3; i++) await scene.add("webgpu", { scheme });
    expect(gpu.takeCounts(), "further bodies share the first one's tables").toEqual({});

    for (let frame = 0; frame < 3; frame++) {
      await scene.frame((i) => (frame === 0 ? [poke(i)] : []));
      const counts = gpu.takeCounts();
      expect(counts).toMatchObject({ uploads: 1, submits: 1, readBacks: 1 });
      // Thirteen a step, and four around the steps.
      const steps =
        Math.floor((frame + 1) / 60 / asset.info.grid.timeStep) -
        Math.floor(frame / 60 / asset.info.grid.timeStep);
      expect(counts.dispatches).toBe(4 * (12 * steps + 4));
    }
    expect(gpu.devices).toHaveLength(1);
  });
});

describe("auto", () => {
  it.each([
    { ...HARDWARE, isFallbackAdapter: true },
    { ...HARDWARE, architecture: "swiftshader" },
  ])("opens no device on the software adapter %j", async (info) => {
    const gpu = watchGpu({ info });
    const scene = sceneOn(gpu);
    for (const solver of SOLVERS) expect(await scene.add("auto", { solver })).toBe("wasm");
    expect(gpu.devices).toHaveLength(0);
  });

  it("opens no device for the cubature solver, whose steps wait for their read-back", async () => {
    const gpu = watchGpu({ info: HARDWARE });
    expect(await sceneOn(gpu).add("auto", { solver: "cubature" })).toBe("wasm");
    expect(gpu.devices).toHaveLength(0);
  });

  describe("on a hardware adapter", () => {
    // On this clock a run that used the GPU takes `gpuTime`, and any other takes 1.
    let time = 0;
    let gpuTime;
    const gpu = watchGpu({ info: HARDWARE, onSubmit: () => (time += gpuTime - 1) });
    const solver = new GridSolver(() => new WebGpuSteppers(new Devices(gpu), () => time++));
    afterAll(() => solver.dispose());
    const coarse = {
      ...asset,
      info: { ...asset.info, grid: { ...asset.info.grid, cellSize: 0.2, timeStep: 1 / 50 } },
    };
    const newAsset = () => new SharedMesh(new SharedAsset(coarse), testMesh());

    it.each([
      ["webgpu", 0.5],
      ["wasm", 2],
    ])("takes %s where the GPU needs %f times as long, and measures an asset once", async (winner, ratio) => {
      gpuTime = ratio;
      const mesh = newAsset();
      expect((await solver.createStepper("auto", mesh)).backend).toBe(winner);
      expect(gpu.takeCounts().submits).toBeGreaterThan(0);
      expect((await solver.createStepper("auto", mesh)).backend).toBe(winner);
      expect(gpu.takeCounts()).toEqual({});
      expect(gpu.devices).toHaveLength(1);
    });

    it("moves a body that outgrows the device to WASM, and says so", async () => {
      gpuTime = 0.5;
      const stepper = await solver.createStepper("auto", newAsset());
      expect(stepper.backend).toBe("webgpu");
      const model = createGridModel(coarse, { ...defaultScheme(8), pointsPerCell: 40 });
      const vertices = new Float32Array(3 * testMesh().positions.length);
      await stepper.advance(model, new Float32Array(24), [], { blend: 1, vertices });
      expect(stepper.backend).toBe("wasm");
      expect(largestGap(testMesh().positions, vertices)).toBe(0);
    });
  });
});

describe("after a device loss", () => {
  it("bodies of both solvers go on from their last state on WASM", async () => {
    let doomed = false;
    const gpu = watchGpu({ onSubmit: (device) => doomed && device.destroy() });
    const scene = sceneOn(gpu);
    for (const backend of ["wasm", "webgpu"]) {
      for (const solver of ["grid", "grid", "cubature"]) await scene.add(backend, { solver, scheme });
    }
    await scene.frame((i) => [poke(1 + (i % 3))]);
    const before = await scene.frame();
    expect(before.slice(3).map(({ backend }) => backend)).toEqual(["webgpu", "webgpu", "webgpu"]);
    expectTwins(before);

    // The solver that submits first loses the device in mid-step, and the other finds it gone.
    doomed = true;
    for (let frame = 0; frame < 2; frame++) {
      const bodies = await scene.frame();
      expect(bodies.map(({ backend }) => backend)).toEqual(bodies.map(() => "wasm"));
      expectTwins(bodies);
      expect(relativeGap(bodies[3].latent, before[3].latent)).toBeGreaterThan(0.05);
    }

    doomed = false;
    expect(await scene.add("auto", { solver: "cubature" })).toBe("wasm");
    expect(await scene.add("webgpu", { solver: "cubature" })).toBe("webgpu");
    const { backend, error } = (await scene.frame()).at(-1);
    expect([backend, error]).toEqual(["webgpu", undefined]);
    expect(gpu.devices).toHaveLength(2);
  });
});

it("finishes the frame under way when the simulation is disposed of, and then destroys the device", async () => {
  const gpu = watchGpu();
  const scene = sceneOn(gpu);
  await scene.add("webgpu", { solver: "cubature" });
  const frame = scene.frame(() => [poke()]);
  scene.simulation.dispose();
  expect((await frame).map(({ backend, error }) => [backend, error])).toEqual([["webgpu", undefined]]);
  expect((await gpu.devices[0].lost).reason).toBe("destroyed");
});
