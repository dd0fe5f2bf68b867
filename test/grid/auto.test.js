import { expect, it, onTestFinished } from "vitest";
import { Devices } from "../../plugin/gpu/devices.js";
import { WebGpuSteppers } from "../../plugin/gpu/grid/steppers.js";
import { GridSolver } from "../../plugin/grid/solver.js";
import { Simulation } from "../../plugin/simulation/simulation.js";
import { watchGpu } from "../support/gpu.js";
import { createScene, factoredAsset, HARDWARE, poke, relativeGap } from "./fixtures.js";

const plain = factoredAsset();
const asset = { ...plain, info: { ...plain.info, grid: { ...plain.info.grid, cellSize: 0.2 } } };
const [LIGHT, HEAVY] = [40, 60].map((samples) => ({ samples, pointsPerCell: 1 }));

/** A scene on a hardware adapter. By its clock a timed run takes `times.wasm` or `times.gpu` milliseconds. */
function race(times) {
  let now = 0;
  const gpu = watchGpu({ info: HARDWARE, onSubmit: () => (now += times.gpu - times.wasm) });
  const devices = new Devices(gpu);
  const steppers = new WebGpuSteppers(devices, () => (now += times.wasm));
  const simulation = new Simulation({ grid: () => new GridSolver(() => steppers) });
  onTestFinished(() => simulation.dispose());
  return { ...createScene(asset, gpu, simulation), gpu, devices };
}

const isClosed = (device) =>
  Promise.race([device.lost.then(() => true), new Promise((resolve) => setTimeout(resolve, 50, false))]);

it("asks for no adapter for a frame that WASM has done before a GPU could answer", async () => {
  const scene = race({ wasm: 0.3, gpu: 0.5 });
  scene.gpu.requestAdapter = () => expect.unreachable();
  expect(await scene.add("auto", { scheme: LIGHT })).toBe("wasm");
});

it("chooses for the body's own scheme, again when that changes, and closes a device that no body won", async () => {
  const times = { wasm: 600, gpu: 400 };
  const scene = race(times);
  await scene.add("wasm", { scheme: HEAVY });
  expect(await scene.add("auto", { scheme: HEAVY })).toBe("webgpu");
  await scene.frame(() => [poke()]);
  expect(await isClosed(scene.gpu.devices[0])).toBe(false);

  times.wasm = 300;
  const [twin, body] = await scene.frame(() => [{ type: "settings", settings: scene.settingsFor(LIGHT) }]);
  expect(body.backend).toBe("wasm");
  expect(relativeGap(body.latent, twin.latent)).toBeLessThan(5e-3);
  expect((await scene.gpu.devices[0].lost).reason).toBe("destroyed");
  expect(await scene.add("auto", { scheme: LIGHT })).toBe("wasm");
  expect(scene.gpu.devices).toHaveLength(1);
  expect(scene.devices.mayExist, "closing is no loss").toBe(true);
});

it("moves an auto body past a device limit to WASM in mid-motion, where a webgpu body fails", async () => {
  const scene = race({ wasm: 600, gpu: 400 });
  for (const backend of ["wasm", "auto", "webgpu"]) await scene.add(backend, { scheme: LIGHT });
  const before = await scene.frame(() => [poke()]);
  expect(before.map(({ backend }) => backend)).toEqual(["wasm", "webgpu", "webgpu"]);
  const limits = { maxStorageBufferBindingSize: 1024, maxBufferSize: 2048 };
  Object.defineProperty(scene.gpu.devices[0], "limits", { value: limits });
  const [twin, auto, forced] = await scene.frame();
  expect([auto.backend, auto.error]).toEqual(["wasm", undefined]);
  expect(relativeGap(auto.latent, twin.latent)).toBeLessThan(5e-3);
  expect(relativeGap(auto.latent, before[1].latent)).toBeGreaterThan(0.05);
  expect(forced.error).toMatchObject({
    code: "backend-unavailable",
    message: expect.stringMatching(/too large/),
  });
});

it("cuts a long run into submits of bounded work, even within a pass, and gets the same bits", async () => {
  const scene = race({ wasm: 0, gpu: 0 });
  const { queue } = await scene.devices.open();
  const jobs = [];
  const run = queue.run.bind(queue);
  queue.run = (job, read) => (jobs.push(job), run(job, read));
  const works = () =>
    jobs.pop().dispatches.flatMap(({ pipeline, work }) => (pipeline.label === "runNetwork" ? work : []));
  const play = async () => {
    await scene.add("webgpu", { scheme: HEAVY });
    scene.gpu.takeCounts();
    const { latent, vertices } = (await scene.frame(() => [poke()])).at(-1);
    scene.simulation.removeBody(1);
    return { result: [latent, vertices], counts: scene.gpu.takeCounts(), works: works() };
  };
  const whole = await play();
  expect(whole.counts.submits).toBe(1);
  queue.mostWork = Math.max(...whole.works) / 2.5;
  const cut = await play();
  expect(cut.result).toEqual(whole.result);
  expect(Math.hypot(...cut.result[0])).toBeGreaterThan(0);
  expect(Math.max(...cut.works)).toBeLessThanOrEqual(queue.mostWork);
  expect(cut.counts).toMatchObject({ uploads: 1, readBacks: 1 });
  expect(cut.counts.submits).toBeGreaterThanOrEqual(whole.works.reduce((a, b) => a + b) / queue.mostWork);
});
