import { expect, test } from "vitest";
import { checkHit, hitFloatingBody } from "./scenes/motion.js";
import { checkRest, watchRest } from "./scenes/rest.js";
import { GRAVITY, positionOf, SIDE, vector } from "./stage.js";
import { addToy, open } from "./toys.js";

function openWith(substeps, options) {
  const stage = open(options);
  stage.world.substeps = substeps;
  return stage;
}

test("a stiff ball bounces with substeps, and never above where it fell from", async () => {
  const bounces = [];
  for (const substeps of [1, 4]) {
    const stage = openWith(substeps);
    stage.floor();
    const { center } = await addToy(stage, "sphere", {
      center: vector(0, 0.75, 0),
      stiffness: 100,
      damping: 0,
    });
    bounces.push(Math.max(...(await stage.play(2, () => center().y - 0.15)).slice(25)) / 0.6);
  }
  expect(bounces[0]).toBeLessThan(0.1);
  expect(bounces[1]).toBeGreaterThan(0.35);
  expect(bounces[1]).toBeLessThan(1);
});

test("a stiff pinned body rings for longer with substeps", async () => {
  const ringing = [];
  for (const substeps of [1, 8]) {
    const stage = openWith(substeps);
    const { body, stray } = await addToy(stage, "block", { stiffness: 25, damping: 0, allowSleep: false });
    body.poke({ point: vector(0, SIDE, 0), impulse: vector(5 * body.typicalImpulse) });
    await stage.play(0.5);
    ringing.push(Math.max(...(await stage.play(0.2, stray))));
  }
  expect(ringing[1]).toBeGreaterThan(10 * ringing[0]);
  expect(ringing[1]).toBeGreaterThan(0.005);
});

test("a hard landing squashes a body as far with many substeps as with one", async () => {
  const lowest = [];
  for (const substeps of [1, 4, 16]) {
    const stage = openWith(substeps, { gravity: 0 });
    stage.floor();
    const { body, center } = await addToy(stage, "bear", { center: vector(0, 0.23, 0) });
    body.setLinearVelocity(vector(0, -2.4, 0));
    lowest.push(Math.min(...(await stage.play(0.2, () => center().y))));
  }
  expect(Math.max(...lowest) - Math.min(...lowest)).toBeLessThan(0.008);
});

test("a fall is the same however often the substeps change", async () => {
  const stage = open();
  const body = await stage.soft(vector());
  await stage.play(0.5);
  const [start, speed] = [positionOf(body).y, body.getLinearVelocity().y];
  let frame = 0;
  await stage.play(1, () => (stage.world.substeps = 1 + (frame++ % 7)));
  expect(body.getLinearVelocity().y).toBeCloseTo(speed - GRAVITY, 3);
  // What is shown is a step behind the velocity.
  expect(positionOf(body).y - start).toBeCloseTo(speed + GRAVITY / 60 - GRAVITY / 2, 1);
});

test("with substeps a ball still shares its momentum, and a box still rests on a body", async () => {
  for (const ratio of [0.3, 3]) checkHit(await hitFloatingBody(openWith(4, { gravity: 0 }), ratio), expect);
  const stage = openWith(4);
  stage.floor();
  const body = await stage.soft(vector(0, SIDE / 2, 0), { allowSleep: false });
  const crate = stage.box(vector(0.2, 0.2, 0.2), vector(0, SIDE + 0.11, 0), { mass: 20 });
  checkRest(await watchRest(stage, [crate, body], 6, 3), expect);
  expect(positionOf(crate).y).toBeGreaterThan(SIDE + 0.07);
});

test.for([0, 17, 1.5, NaN, "4"])("substeps of %s are refused", (value) => {
  const { world } = open();
  expect(() => (world.substeps = value)).toThrow(/substeps must be a whole number from 1 to 16/);
  expect(world.substeps).toBe(1);
});
