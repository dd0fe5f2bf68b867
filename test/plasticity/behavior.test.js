import { readFileSync } from "node:fs";
import { Quaternion } from "@babylonjs/core/Maths/math.vector.js";
import { expect, test } from "vitest";
import {
  attach,
  channelWorker,
  createCylinder,
  createScene,
  largestGap,
  positionsOf,
} from "../behavior/fixtures.js";
import { extentOf, positionOf, SIDE, vector } from "../physics/stage.js";
import { addToy, open } from "../physics/toys.js";

const BY_HAND = { worker: false, autoStep: false };
const press = (body) =>
  body.poke({ point: vector(0, SIDE, 0), impulse: vector(0, -1.5 * body.typicalImpulse, 0) });

async function dentedBlock(stage, options) {
  const toy = await addToy(stage, "block", { yieldStrain: 0.03, ...options });
  press(toy.body);
  await toy.body.stepAsync(4);
  return toy;
}

test("a dented body sleeps in its dent, keeps it when it no longer yields, and is repaired by reset", async () => {
  const { body, stray } = await dentedBlock(open({}, BY_HAND));
  const [dent, damage] = [stray(), body.damage];
  expect([dent > 0.05, damage > 0.05, body.isSleeping]).toEqual([true, true, true]);
  for (const yieldStrain of [0, Infinity]) {
    body.yieldStrain = yieldStrain;
    press(body);
    await body.stepAsync(4);
    expect(body.damage).toBe(damage);
    expect(stray()).toBeCloseTo(dent, 2);
  }
  body.reset();
  await body.stepAsync(1);
  expect([body.damage, stray() < 1e-5]).toEqual([0, true]);
});

test("with hardening, each blow adds less than without", async () => {
  const damages = [];
  for (const hardening of [0, 1]) {
    const { body } = await dentedBlock(open({}, BY_HAND), { hardening });
    const first = body.damage;
    press(body);
    await body.stepAsync(2);
    damages.push([first, body.damage - first]);
  }
  expect(damages[1][0]).toBeLessThan(0.7 * damages[0][0]);
  expect(damages[1][1]).toBeLessThan(0.4 * damages[0][1]);
});

test.for([0.02, 1])(
  "at a recovery rate of %f a dent fades exponentially, and the body stays awake for that",
  async (rate) => {
    const { body, stray } = await dentedBlock(open({}, BY_HAND));
    const [dent, damage] = [stray(), body.damage];
    body.recoveryRate = rate;
    await body.stepAsync(1 / rate);
    expect(body.damage / damage).toBeCloseTo(1 / Math.E, 1);
    expect(stray() / dent).toBeCloseTo(1 / Math.E, 1);
    expect(body.isSleeping).toBe(false);
    await body.stepAsync(7 / rate);
    expect([body.damage, stray() < 1e-3, body.isSleeping]).toEqual([0, true, true]);
  },
);

test.for(["cube", "bear", "ring"])(
  "the %s comes to sleep on the floor after a fall that dents it deeply",
  async (name) => {
    for (const turn of [0, 1, 2]) {
      const stage = open({}, BY_HAND);
      stage.floor();
      const rotation = Quaternion.FromEulerAngles(0.5 + turn, 0.2, 0.7 * (1 + turn * turn));
      const { body } = await addToy(stage, name, { center: vector(0, 0.8, 0), rotation, yieldStrain: 0.08 });
      await body.stepAsync(15);
      expect([body.damage > 0.2, body.isSleeping]).toEqual([true, true]);
      expect(Math.abs(extentOf(body)[0])).toBeLessThan(0.01);
    }
  },
);

test("Havok's rays and rigid bodies meet the dented shape", async () => {
  const stage = open();
  const { body } = await dentedBlock(stage);
  const [{ position }] = await body.getKinematicsAsync([vector(0, SIDE / 2, 0)]);
  expect(position.y).toBeLessThan(SIDE - 0.02);
  await stage.frame();
  const hit = stage.scene
    .getPhysicsEngine()
    .raycast(position.add(vector(0, 1, 0)), position.subtract(vector(0, 0.1, 0)));
  expect(hit.body).toBe(body.physicsBody);
  expect(Math.abs(hit.hitPointWorld.y - position.y)).toBeLessThan(0.008);
  const ball = stage.ball(0.03, position.add(vector(0, 0.06, 0)), { mass: 0.1 });
  await stage.play(1);
  expect(Math.abs(positionOf(ball).y - 0.03 - position.y)).toBeLessThan(0.012);
});

test("a state that was saved in mid-blow goes on bit for bit, through JSON", async () => {
  const stage = open({}, BY_HAND);
  stage.floor();
  const options = {
    center: vector(0, 0.5, 0),
    yieldStrain: 0.05,
    hardening: 0.1,
    recoveryRate: 0.2,
    selfCollision: true,
  };
  const { body, mesh } = await addToy(stage, "bear", options);
  await body.stepAsync(0.3);
  const state = JSON.parse(JSON.stringify(await body.saveStateAsync()));
  const play = async () => (
    await body.stepAsync(1),
    [...positionsOf(mesh), ...mesh.position.asArray(), body.damage]
  );
  const first = await play();
  expect(state.values.damage[0]).toBeGreaterThan(0.02);
  expect(Math.abs(body.damage - state.values.damage[0])).toBeGreaterThan(0.01);
  body.restoreState(state);
  expect(largestGap(await play(), first)).toBe(0);
});

test("a state brings its dent to an elastic body, and an older one takes a dent away", async () => {
  const stage = open({ gravity: 0 }, BY_HAND);
  const read = (version) =>
    JSON.parse(readFileSync(new URL(`../physics/fixtures/cube-state-${version}.json`, import.meta.url)));
  const { body, stray } = await addToy(stage, "cube");
  body.restoreState(read(3));
  await body.stepAsync(3);
  expect([body.damage, stray() > 0.05]).toEqual([read(3).values.damage[0], true]);

  const refusals = [];
  body.onErrorObservable.add((error) => refusals.push(error.message));
  const { values, ...rest } = read(3);
  body.restoreState({ ...rest, values: { ...values, plasticState: [1, 2, 3] } });
  await body.stepAsync(0);
  expect(refusals.join()).toMatch(/"plasticState" has 3 numbers, not 1008/);
  expect(body.damage).toBeGreaterThan(0);

  body.restoreState(read(2));
  await body.stepAsync(3);
  expect([body.damage, stray() < 0.01]).toEqual([0, true]);
});

test("switched on among running bodies in a worker, it takes the very next poke and leaves the others alone", async () => {
  const link = channelWorker();
  const stage = open({}, { createWorker: link.createWorker });
  const toys = [];
  for (const x of [0, 1, 2]) toys.push(await addToy(stage, "block", { center: vector(x, SIDE / 2, 0) }));
  await stage.play(0.1);
  const extensions = () =>
    link
      .callsTo("advance")
      .flatMap(([{ bodies }]) =>
        bodies.flatMap(({ commands }) => commands.filter(({ type }) => type === "extend")),
      );
  expect(extensions()).toEqual([]);
  Object.assign(toys[1].body, { yieldStrain: 0.03, selfCollision: true });
  toys.forEach(({ body }, x) =>
    body.poke({ point: vector(x, SIDE, 0), impulse: vector(0, -body.typicalImpulse, 0) }),
  );
  await stage.play(0.2);
  await toys[1].body.stepAsync(0);
  await stage.play(3);
  expect(toys.map(({ body, stray }) => [body.damage > 0, stray() > 0.02])).toEqual([
    [false, false],
    [true, true],
    [false, false],
  ]);
  expect(extensions()).toHaveLength(2);
});

test.for([
  ["yieldStrain", -1],
  ["yieldStrain", NaN],
  ["yieldStrain", "0.1"],
  ["hardening", 101],
  ["recoveryRate", -1],
  ["selfCollision", 1],
])("%s of %s is refused", async ([name, value]) => {
  await expect(addToy(open(), "block", { [name]: value })).rejects.toThrow(`${name} must be`);
});

test("a body on the grid solver says that it cannot yield, and goes on", async () => {
  const body = await attach(createCylinder(createScene()), { yieldStrain: 0.1 });
  const errors = [];
  body.onErrorObservable.add((error) => errors.push(error.message));
  await body.stepAsync(1 / 60);
  expect([errors, body.isReady]).toEqual([["yieldStrain and selfCollision need the cubature solver."], true]);
});
