import { readFileSync } from "node:fs";
import { Quaternion } from "@babylonjs/core/Maths/math.vector.js";
import { CreateGround } from "@babylonjs/core/Meshes/Builders/groundBuilder.js";
import { HavokPlugin } from "@babylonjs/core/Physics/v2/Plugins/havokPlugin.js";
import { describe, expect, test } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { createRandom } from "../../plugin/math/random.js";
import { channelWorker, createMesh, largestGap } from "../behavior/fixtures.js";
import { references } from "./references.js";
import { playScene, scenes } from "./scenes/index.js";
import { meshShape } from "./scenes/speed.js";
import { extentOf, pointsOf, positionOf, SIDE, vector } from "./stage.js";
import { environment, open } from "./toys.js";

test.for(Object.keys(scenes))("%s", async (name) => {
  scenes[name].check(await playScene(scenes[name], environment), expect, references);
});

test("a floppy, concave body that spins off a sheet at 20 m/s stays above it", async () => {
  const asset = readFileSync(new URL("../../models/bear.onnx", import.meta.url));
  const stage = open();
  stage.rigid(meshShape(CreateGround("sheet", { width: 100, height: 100 }, stage.scene)), vector());
  const mesh = createMesh(stage.scene, readAsset(asset, "bear.onnx").surface);
  const body = await stage.soften(mesh, { asset });
  const random = createRandom(1);
  const depths = [];
  for (let i = 0; i < 30; i++) {
    body.reset();
    body.teleport(
      vector(0, 1 + random() / 3, 0),
      Quaternion.FromEulerAngles(7 * random(), 7 * random(), 7 * random()),
    );
    body.setLinearVelocity(vector(8 * (i % 2), -20, 0));
    depths.push(-Math.min(...(await stage.play(0.25, () => extentOf(body)[0]))));
    expect(extentOf(body)[0]).toBeGreaterThan(-0.02);
  }
  expect(Math.abs(depths.sort((a, b) => a - b)[15])).toBeLessThan(0.02);
});

test("a body that is thrown at a thin, pinned one is neither pulled in nor flung", async () => {
  const asset = readFileSync(new URL("../../models/antenna.onnx", import.meta.url));
  const stage = open({ gravity: 0 });
  const antenna = await stage.soften(createMesh(stage.scene, readAsset(asset, "antenna.onnx").surface), {
    asset,
  });
  const body = await stage.soft(vector(0, 5, 0));
  let hardest = 0;
  body.onCollisionObservable.add(({ impulse }) => (hardest = Math.max(hardest, impulse)));
  for (let i = 0; i < 16; i++) {
    const towards = vector(Math.cos(2.4 * i), 0, Math.sin(2.4 * i));
    for (const each of [antenna, body]) each.reset();
    body.teleport(
      towards.scale(-0.45).add(vector(0, 0.15 + 0.01 * i, 0)),
      Quaternion.FromEulerAngles(i, 2 * i, 0),
    );
    body.setLinearVelocity(towards.scale(2));
    const speeds = await stage.play(0.6, () => body.getLinearVelocity().length());
    // The stalk is bent far past what its bake saw, and whips back with up to a tenth too much.
    expect(Math.max(...speeds)).toBeLessThan(2.3);
  }
  expect(hardest).toBeGreaterThan(0.05 * body.mass);
  expect(hardest).toBeLessThan(2 * 2 * body.mass);
});

const snapshot = (bodies) => bodies.flatMap((body) => pointsOf(body).flatMap((point) => point.asArray()));

describe("a replay is bit-identical", () => {
  async function tumble(stage) {
    stage.floor();
    for (let i = 0; i < 3; i++)
      await stage.soft(vector(0.1 * i, 0.3 + 0.45 * i, 0), {
        rotation: Quaternion.FromEulerAngles(i, 0.5, 0.2),
      });
    return stage.bodies;
  }

  test("in a new scene, with rigid bodies in it", async () => {
    const run = async () => {
      const stage = open({ fixedStep: true });
      const bodies = await tumble(stage);
      const ball = stage.ball(0.1, vector(-1, 0.4, 0), { mass: 5, velocity: vector(4) });
      await stage.play(1.5);
      expect(ball.getLinearVelocity().x).toBeLessThan(2);
      return [...snapshot(bodies), ...positionOf(ball).asArray()];
    };
    expect(largestGap(await run(), await run())).toBe(0);
  });

  test("from states that were saved in mid-contact, through JSON", async () => {
    const stage = open({}, { worker: false, autoStep: false });
    const bodies = await tumble(stage);
    const step = (seconds) => Promise.all(bodies.map((body) => body.stepAsync(seconds)));
    await step(0.51);
    bodies[0].poke({ point: positionOf(bodies[0]), impulse: vector(5) });
    await step(0.02);
    const states = await Promise.all(bodies.map((body) => body.saveStateAsync()));
    expect(states.filter(({ values }) => values.contactKeys.length > 0).length).toBeGreaterThan(1);
    const before = snapshot(bodies);
    await step(1);
    const first = snapshot(bodies);
    bodies.forEach((body, i) => body.restoreState(JSON.parse(JSON.stringify(states[i]))));
    await step(1);
    expect(largestGap(snapshot(bodies), first)).toBe(0);
    expect(largestGap(first, before)).toBeGreaterThan(0.1);
  });
});

test.for([1, 2])(
  "a state that was saved in version %i opens, and goes on from where it was",
  async (version) => {
    // The cube was dropped from 0.6 m, and is at its flattest.
    const state = JSON.parse(
      readFileSync(new URL(`fixtures/cube-state-${version}.json`, import.meta.url), "utf8"),
    );
    const stage = open({}, { worker: false, autoStep: false });
    stage.floor();
    const body = await stage.soft(vector(5, 5, 5));
    body.restoreState(state);
    await body.stepAsync(0);
    const [bottom, top] = extentOf(body);
    expect(state.version).toBe(version);
    expect(Math.abs(bottom)).toBeLessThan(0.02 * SIDE);
    expect(top).toBeLessThan(0.85 * SIDE);
    await body.stepAsync(0.2);
    expect(extentOf(body)[0]).toBeGreaterThan(0.3 * SIDE);
  },
);

test("physics can come after the bodies, go, and come again", async () => {
  const stage = open();
  const { scene } = stage;
  const enable = () => scene.enablePhysics(vector(0, -9.81), new HavokPlugin(true, environment.havok));
  scene.disablePhysicsEngine();
  const body = await stage.soft(vector(0, 0.3, 0), { damping: 20 });
  await stage.play(0.1);
  enable();
  const floor = stage.floor();
  // This waits for the Havok code, if no test has fetched it yet.
  await body.saveStateAsync();
  await stage.play(3);
  expect([body.isSleeping, Math.abs(extentOf(body)[0]) < 0.02 * SIDE]).toEqual([true, true]);
  floor.transformNode.dispose();
  scene.disablePhysicsEngine();
  await stage.play(0.3);
  expect(extentOf(body)[0]).toBeLessThan(-0.3);
  enable();
  stage.box(vector(4, 1, 4), vector(0, -2.5, 0));
  await stage.play(3);
  expect(extentOf(body)[0]).toBeCloseTo(-2, 2);
});

test("sleeping bodies, still colliders and far ones are in no message, and cost no steps", async () => {
  const link = channelWorker();
  const stage = open({}, { createWorker: link.createWorker });
  stage.floor();
  stage.ball(0.5, vector(0, 0.5, 5), { mass: 1, velocity: vector(0, 0, 1) });
  for (const x of [0, 1]) await stage.soft(vector(x, SIDE / 2, 0), { damping: 20 });
  await stage.play(4);
  const { steps } = stage.world.statistics;
  link.calls.length = 0;
  await stage.play(0.1);
  expect(link.callsTo("advance")).toHaveLength(6);
  for (const [frame] of link.callsTo("advance"))
    expect(frame).toMatchObject({
      bodies: [],
      resting: [expect.any(Number), expect.any(Number)],
      colliders: [],
      addedShapes: [],
    });
  expect(stage.world.statistics.steps).toBe(steps);
});

test("a carried body keeps its own settings, and can be disposed of at any moment", async () => {
  const stage = open();
  stage.floor();
  const body = await stage.soft(vector(0, SIDE / 2, 0), { damping: 20 });
  const crate = stage.box(vector(0.2, 0.2, 0.2), vector(0, SIDE + 0.1, 0), { mass: 20 });
  crate.setGravityFactor(2);
  await stage.play(2);
  expect([crate.getGravityFactor(), stage.scene.getPhysicsEngine().getTimeStep()]).toEqual([2, 1 / 60]);
  stage.scene.onBeforePhysicsObservable.addOnce(() => crate.transformNode.dispose());
  await stage.play(3);
  expect(body.isSleeping).toBe(true);
  expect(extentOf(body)[1]).toBeGreaterThan(0.97 * SIDE);
});
