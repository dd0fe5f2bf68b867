import { HavokPlugin } from "@babylonjs/core/Physics/v2/Plugins/havokPlugin.js";
import { expect, test, vi } from "vitest";
import { nextTask } from "../behavior/fixtures.js";
import { extentOf, positionOf, SIDE, vector } from "../physics/stage.js";
import { havok, open } from "./fixtures.js";

/** A stage on a copy of the package that has not fetched its Havok code. That arrives when the test says so. */
async function openSlowly() {
  const download = { requests: 0 };
  const arrival = new Promise((arrive, fail) => Object.assign(download, { arrive, fail }));
  vi.resetModules();
  vi.doMock("../../plugin/babylon/havok/coupling.js", async (original) => {
    download.requests++;
    await arrival;
    return original();
  });
  const stage = open({ environment: { library: await import("../../plugin/index.js") } });
  return { stage, download };
}

const enable = ({ scene }) => scene.enablePhysics(vector(0, -9.81), new HavokPlugin(true, havok));

test("a body in a scene with Havok is not ready until the code has come, and Havok runs meanwhile", async () => {
  const { stage, download } = await openSlowly();
  const ball = stage.ball(0.1, vector(5), { mass: 1 });
  const loading = stage.soft(vector());
  await vi.waitUntil(() => download.requests === 1);
  for (let i = 0; i < 30; i++) await nextTask(stage.render());
  expect(stage.bodies).toEqual([]);
  expect(positionOf(ball).y).toBeLessThan(-1);
  download.arrive();
  expect((await loading).isReady).toBe(true);
});

test("physics that comes later holds both engines until the code has come, and then runs as without a wait", async () => {
  async function run(slowFrames) {
    const { stage, download } = await openSlowly();
    stage.scene.disablePhysicsEngine();
    const body = await stage.soft(vector(0, 0.3, 0), { damping: 20 });
    await stage.play(0.1);
    expect(download.requests).toBe(0);
    enable(stage);
    stage.floor();
    const ball = stage.ball(0.1, vector(0, 0.6, 0), { mass: 2 });
    for (let i = 0; i < slowFrames; i++) await stage.frame();
    download.arrive();
    await body.saveStateAsync();
    await stage.play(0.6);
    return [extentOf(body)[0], positionOf(ball).y];
  }
  const [bottom, ball] = await run(60);
  expect(Math.abs(bottom)).toBeLessThan(0.05 * SIDE);
  expect(ball).toBeGreaterThan(SIDE);
  expect(await run(1)).toEqual([bottom, ball]);
});

test("a step by hand waits for the code", async () => {
  const { stage, download } = await openSlowly();
  stage.scene.disablePhysicsEngine();
  const body = await stage.soft(vector(0, 0.2, 0), { autoStep: false, damping: 20 });
  enable(stage);
  stage.floor();
  const step = body.stepAsync(1);
  await vi.waitUntil(() => download.requests === 1);
  download.arrive();
  await step;
  expect(Math.abs(extentOf(body)[0])).toBeLessThan(0.05 * SIDE);
});

test("a download that fails fails the bodies, and lets Havok go on", async () => {
  const { stage, download } = await openSlowly();
  stage.scene.disablePhysicsEngine();
  const body = await stage.soft(vector());
  await stage.frame();
  enable(stage);
  const ball = stage.ball(0.1, vector(5), { mass: 1 });
  await stage.frame();
  await vi.waitUntil(() => download.requests === 1);
  download.fail(new Error("offline"));
  await expect(body.stepAsync(0.1)).rejects.toMatchObject({ code: "backend-unavailable" });
  await expect(stage.soft(vector())).rejects.toThrow("cannot be coupled to Havok");
  for (let i = 0; i < 30; i++) stage.render();
  expect(positionOf(ball).y).toBeLessThan(-1);
});
