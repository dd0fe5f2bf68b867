import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Blender } from "../../plugin/blend/blender.js";
import { MeshDecoder } from "../../plugin/grid/mesh-decoder.js";
import { getDeformableWorld } from "../../plugin/index.js";
import {
  add,
  attach,
  channelWorker,
  createCylinder,
  createMesh,
  createScene,
  largestGap,
  nextTask,
  positionsOf,
  render,
  shearAsset,
  vector,
} from "./fixtures.js";

async function setUp(options) {
  const scene = createScene();
  const link = channelWorker();
  const mesh = createCylinder(scene);
  const body = await attach(mesh, { createWorker: link.createWorker, autoStep: true, ...options });
  const world = getDeformableWorld(scene);
  const frames = () => link.callsTo("advance").map(([frame]) => frame);
  const answered = async () => {
    const { frames: before } = world.statistics;
    while (world.statistics.frames === before) await nextTask();
    return frames().at(-1);
  };
  const frame = async (seconds) => (await Promise.all([answered(), render(scene, seconds)]))[0];
  return { scene, link, mesh, body, world, frames, answered, frame };
}

describe("stepping as the scene renders", () => {
  test("sends one message for all bodies, with nodes as the frame's observers left them", async () => {
    const { scene, link, mesh, frame } = await setUp();
    await attach(createCylinder(scene), { worker: true, autoStep: true });
    scene.onBeforeRenderObservable.add(() => (mesh.position.x += 0.25));
    link.calls.length = 0;
    const { bodies, seconds, gravity } = await frame(0.02);
    expect([link.calls.length, bodies.length, seconds, gravity]).toEqual([1, 2, 0.02, [0, -9.81, 0]]);
    expect(bodies[0].anchor[9]).toBe(0.25);
  });

  test("drops time when the worker is slow or a frame is long", async () => {
    const { scene, link, world, frames, answered, frame } = await setUp({ allowSleep: false });
    let open;
    link.gate = new Promise((resolve) => (open = resolve));
    for (let i = 0; i < 30; i++) await render(scene, 0.05);
    open();
    await answered();
    expect(frames()).toHaveLength(1);
    await frame(10);
    const timeStep = 1 / 144;
    expect(world.statistics.steps * timeStep).toBeLessThan(0.05 + 0.1 + timeStep);
    expect((await frame(0.01)).seconds).toBe(0.01);
  });

  test("hands vertex buffers back", async () => {
    const { mesh, frame } = await setUp();
    await frame();
    await frame();
    const { spare } = await frame();
    expect(spare.subarray(0, 3 * mesh.getTotalVertices()).some((value) => value !== 0)).toBe(true);
    expect(spare.length).toBeGreaterThan(6 * mesh.getTotalVertices());
  });

  test("asks for no vertices off screen or disabled, and shows the shape on return", async () => {
    const { scene, mesh, body, frame } = await setUp();
    const rest = positionsOf(mesh);
    const wants = async () => (await frame(0.05)).bodies[0].wantsVertices;
    await frame();
    expect(await wants()).toBe(true);
    mesh.setEnabled(false);
    body.poke({ point: vector(-0.1, 0.4, 0), impulse: vector(body.typicalImpulse) });
    expect(await wants()).toBe(false);
    scene.activeCamera.position.x = 50;
    await frame();
    mesh.setEnabled(true);
    expect(await wants()).toBe(false);
    expect(largestGap(positionsOf(mesh), rest)).toBeLessThan(1e-6);
    scene.activeCamera.position.x = 0;
    await frame();
    expect(await wants()).toBe(true);
    expect(largestGap(positionsOf(mesh), rest)).toBeGreaterThan(0.003);
  });

  test.for(["grid", "cubature"])("decodes nothing off screen or asleep, on %s", async (solver) => {
    const { scene, body, frame } = await setUp();
    body.autoStep = false;
    const sleeper = await attach(createMesh(scene), {
      asset: shearAsset(),
      solver,
      worker: true,
      autoStep: true,
    });
    const decodes = [vi.spyOn(Blender.prototype, "blendSoon"), vi.spyOn(MeshDecoder.prototype, "decode")];
    onTestFinished(() => vi.restoreAllMocks());
    const count = () => decodes[0].mock.calls.length + decodes[1].mock.calls.length;

    scene.activeCamera.position.x = 50;
    await frame();
    const before = count();
    while (!sleeper.isSleeping) await frame(0.1);
    expect(count()).toBe(before);
    scene.activeCamera.position.x = 0;
    for (let i = 0; i < 4; i++) await frame();
    expect(count()).toBe(before + 1);
  });

  test.for(["timeScale", "autoStep"])("does not jump after a pause by %s", async (means) => {
    const { scene, mesh, body, world, frame } = await setUp();
    const rest = positionsOf(mesh);
    await frame();
    if (means === "timeScale") world.timeScale = 0;
    else body.autoStep = false;
    mesh.position.x = 0.5;
    body.wakeUp();
    await (means === "timeScale" ? frame() : render(scene));
    world.timeScale = 0.5;
    body.autoStep = true;
    expect((await frame(0.1)).seconds).toBe(0.05);
    await frame(0.1);
    expect(largestGap(positionsOf(mesh), rest)).toBeLessThan(1e-6);
  });

  test("keeps a body with no scale out of the simulation until it has one", async () => {
    const { scene, link, frames, frame } = await setUp();
    const mesh = createCylinder(scene);
    const rest = positionsOf(mesh);
    mesh.scaling.setAll(0);
    const body = await attach(mesh, { worker: true, autoStep: true });
    expect(link.callsTo("addBody")[1][1].transform.slice(0, 9).map(Math.abs)).toEqual([
      1, 0, 0, 0, 1, 0, 0, 0, 1,
    ]);
    for (const scale of [0, 2, 2, NaN, 1]) {
      mesh.scaling.set(2, scale, 2);
      await frame();
    }
    expect(frames().map(({ bodies }) => bodies.length)).toEqual([1, 2, 2, 1, 2]);
    expect(body.isReady).toBe(true);
    expect(largestGap(positionsOf(mesh), rest)).toBeLessThan(1e-6);
  });
});

test("stepAsync simulates all its time, and bodies stepped in one tick share a frame", async () => {
  const scheme = { pointsPerCell: 1 };
  const { scene, body, world, frames } = await setUp({ autoStep: false, allowSleep: false, scheme });
  const loading = add(createCylinder(scene), { worker: true });
  await render(scene);
  const late = add(createCylinder(scene), { worker: true, scheme });
  await Promise.all([body.stepAsync(0.25), late.stepAsync(0.25), loading.stepAsync(0), body.stepAsync(0.25)]);
  const shapes = frames().map(({ seconds, bodies }) => `${seconds} s × ${bodies.length}`);
  expect(shapes.sort()).toEqual(["0 s × 1", "0.25 s × 1", "0.25 s × 2"]);
  expect(world.statistics.steps).toBe(0.75 * 144);
});
