import { Quaternion } from "@babylonjs/core/Maths/math.vector.js";
import { PhysicsPrestepType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import { describe, expect, test } from "vitest";
import { extentOf, GRAVITY, positionOf, SIDE, vector } from "../physics/stage.js";
import { open, THREADS } from "./fixtures.js";

const SCALES = [0.05, 0.5, 1, 2.5, 10];

/** Plays one simulated second. */
function playScaled(stage, timeScale, watch) {
  stage.world.timeScale = timeScale;
  return stage.play(1 / timeScale, watch);
}

function crate(stage, position, options) {
  const body = stage.box(vector(0.2, 0.2, 0.2), position, { mass: 2, ...options });
  body.setLinearDamping(0);
  body.setAngularDamping(0);
  return body;
}

describe.for(SCALES)("at a time scale of %s", (timeScale) => {
  test("a force and a torque act for the simulated time, wherever the game gives them", async () => {
    const stage = open();
    await stage.soft(vector(), { asset: "block" });
    const [held, thrown, spun] = [5, 10, 15].map((x) => crate(stage, vector(x)));
    thrown.setLinearVelocity(vector(0, 0, 5));
    stage.scene.onBeforePhysicsObservable.add(() => {
      for (const body of [held, thrown]) body.applyForce(vector(0, 2 * GRAVITY), positionOf(body));
      spun.applyTorque(vector(0, 0.02));
    });
    await playScaled(stage, timeScale);
    // At full speed it is 0.04 m/s, as in a scene without soft bodies.
    expect(Math.abs(held.getLinearVelocity().y)).toBeLessThan(0.05);
    // Babylon gives a force as an impulse before the step, which lifts the body by 6 cm a second at full speed.
    expect(Math.abs(positionOf(held).y)).toBeLessThan(0.07);
    expect(thrown.getAngularVelocity().length()).toBeLessThan(0.01);
    const inertia = 2 * spun.getMassProperties().inertia.y;
    expect(spun.getAngularVelocity().y / (0.02 / inertia)).toBeCloseTo(1, 1);
  });

  test("animated bodies get to their targets, and no further", async () => {
    const stage = open();
    await stage.soft(vector(), { asset: "block" });
    const [aimed, led] = [5, 10].map((z) => stage.box(vector(1, 1, 1), vector(0, 0, z), { animated: true }));
    led.setPrestepType(PhysicsPrestepType.ACTION);
    stage.world.timeScale = timeScale;
    await stage.frame();
    for (let frame = 1; frame <= 5; frame++) {
      aimed.setTargetTransform(vector(0.01 * frame, 0, 5), Quaternion.Identity());
      led.transformNode.position.x = 0.01 * frame;
      led.transformNode.computeWorldMatrix(true);
      await stage.frame();
      for (const body of [aimed, led]) expect(positionOf(body).x).toBeCloseTo(0.01 * frame, 3);
    }
  });

  test.for(THREADS)(
    "a soft body falls as its twin does, and another carries a crate, in %s",
    async (thread) => {
      const stage = open({ thread });
      stage.box(vector(2, 1, 2), vector(0, -0.5));
      const cushion = await stage.soft(vector(0, SIDE / 2), { damping: 20 });
      const load = crate(stage, vector(0, SIDE + 0.11), { mass: 10 });
      await stage.play(0.5);
      const [soft, twin] = [await stage.soft(vector(5)), crate(stage, vector(10))];
      await playScaled(stage, timeScale);
      // The reply shows the soft body a frame on.
      const due = twin.getLinearVelocity().y - (GRAVITY * timeScale) / 60;
      expect(soft.getLinearVelocity().y / due).toBeCloseTo(1, 1);
      expect(twin.getLinearVelocity().y / -GRAVITY).toBeCloseTo(1, 2);
      const bottom = positionOf(load).y - 0.1;
      expect(bottom).toBeGreaterThan(0.8 * SIDE);
      expect(bottom).toBeLessThan(extentOf(cushion)[1] + 0.01);
    },
  );
});

test("bullet time does not put a falling body to sleep", async () => {
  const stage = open();
  await stage.soft(vector(), { asset: "block" });
  const body = crate(stage, vector(5));
  stage.world.timeScale = 0.005;
  await stage.play(20);
  expect(body.getLinearVelocity().y / (-0.1 * GRAVITY)).toBeCloseTo(1, 1);
});

test("soft and rigid bodies stay in step as fast motion comes and goes", async () => {
  const stage = open({ gravity: 0 });
  const [soft, twin] = [await stage.soft(vector()), crate(stage, vector(5))];
  for (const body of [soft, twin]) body.setLinearVelocity(vector(0, 0, 1));
  for (const timeScale of [1, 10, 1, 4, 1]) {
    await playScaled(stage, timeScale);
    // The reply shows the soft body a frame on.
    expect(positionOf(soft).z - positionOf(twin).z).toBeCloseTo(timeScale / 60, 1);
  }
});

test("a force that is given during a pause is not stored up", async () => {
  const stage = open({ gravity: 0 });
  await stage.soft(vector());
  const body = crate(stage, vector(5));
  stage.world.timeScale = 0;
  await stage.play(0.5, () => body.applyForce(vector(10), positionOf(body)));
  await playScaled(stage, 1);
  expect(body.getLinearVelocity().length()).toBe(0);
});

test("fast motion keeps its pace without Havok too", async () => {
  const stage = open();
  stage.scene.disablePhysicsEngine();
  const body = await stage.soft(vector());
  await playScaled(stage, 10);
  expect(body.getLinearVelocity().y / -GRAVITY).toBeCloseTo(1, 1);
});

const SETTERS = {
  "on the engine": ({ engine }, gravity) => engine.setGravity(gravity),
  "on the plugin": ({ plugin }, gravity) => plugin.setGravity(gravity),
  "for the region at the origin": ({ plugin }, gravity) => plugin.setGravity(gravity, vector()),
  "in the engine's vector, which Havok never reads": ({ engine }, gravity) =>
    engine.gravity.copyFrom(gravity),
};

test.for(Object.keys(SETTERS))("a soft body falls with its twin when gravity is set %s", async (way) => {
  for (const isEarly of [true, false]) {
    const stage = open();
    const set = () => SETTERS[way](stage, vector(3, 0, -1));
    if (isEarly) set();
    const [soft, twin] = [await stage.soft(vector()), crate(stage, vector(0, 0, 10))];
    if (!isEarly) set();
    await stage.play(1);
    const rigid = twin.getLinearVelocity();
    expect(rigid.length()).toBeGreaterThan(3);
    expect(soft.getLinearVelocity().subtract(rigid).length()).toBeLessThan(0.04 * rigid.length());
  }
});
