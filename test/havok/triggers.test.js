import { Quaternion } from "@babylonjs/core/Maths/math.vector.js";
import { expect, test } from "vitest";
import { DeformableBodyBehavior } from "../../plugin/index.js";
import { extentOf, SIDE, vector } from "../physics/stage.js";
import { expectSame, open, softModel, THREADS } from "./fixtures.js";
import { box, KINDS, PLACEMENTS } from "./shape-kinds.js";

/** Records each trigger event as its type, the frame, and its two bodies. */
function record(stage) {
  const events = [];
  stage.plugin.onTriggerCollisionObservable.add(({ type, collider, collidedAgainst }) =>
    events.push({
      type: type.slice(8),
      frame: Math.round(stage.time * stage.rate),
      bodies: [collider, collidedAgainst],
    }),
  );
  const of = (body) => events.filter(({ bodies }) => bodies.includes(body.physicsBody ?? body));
  return { of, typesOf: (body) => of(body).map(({ type }) => type) };
}

const zone = (stage, shape, position, options) =>
  stage.rigid(Object.assign(shape, { isTrigger: true }), position, options);

// Havok's own step never ends once a rigid body meets a height field that is a trigger.
const cases = Object.keys(KINDS).filter((kind) => kind !== "height field");

test.for(cases)("a soft cube enters and leaves a %s when its rigid twin does", async (kind) => {
  for (const [i, place] of [PLACEMENTS.plain, PLACEMENTS.turned, PLACEMENTS.nested].entries()) {
    const stage = open({ gravity: 0, thread: THREADS[i % 2] });
    const make = (...size) => Object.assign(KINDS[kind](...size), { isTrigger: true });
    const [shape, rotation] = place(make, stage.scene, 0.2);
    const trigger = stage.rigid(shape, vector(), { rotation });
    const events = record(stage);
    const start = vector(0.05, 1.2, 0.05);
    if (place === PLACEMENTS.nested) start.addInPlace(vector(0.05, 0, -0.63));
    const soft = await stage.soft(start.clone(), { collideMask: 1 });
    const twin = stage.box(vector(SIDE, SIDE, SIDE), start, { mass: 1 });
    twin.shape.filterMembershipMask = 2;
    for (const body of [soft, twin]) body.setLinearVelocity(vector(0, -1.5));
    await stage.play(1.6);
    const [ours, havoks] = [events.of(soft), events.of(twin)];
    expect(events.typesOf(soft), place.name).toEqual(["ENTERED", "EXITED"]);
    expect([ours[0], havoks[0]].map(({ bodies }) => bodies.indexOf(trigger))).toEqual([1, 1]);
    // Havok reports a body a step or two before it arrives.
    expect(Math.abs(ours[0].frame - havoks[0].frame), place.name).toBeLessThanOrEqual(3);
    expect(Math.abs(ours[1].frame - havoks.at(-1).frame), place.name).toBeLessThanOrEqual(3);
  }
});

test("a trigger in a ring's hole is not touched, and one that the ring falls onto is", async () => {
  const stage = open({ gravity: 0 });
  const ring = await softModel(stage, "ring", vector());
  const { bounds, centerOfMass } = ring.asset.info;
  const extents = bounds.max.map((high, i) => high - bounds.min[i]);
  const [thickness, width] = [Math.min(...extents), Math.max(...extents)];
  const rod = () => box(stage.scene, ...extents.map((extent) => (extent === thickness ? 5 : 0.004)));
  const events = record(stage);
  zone(stage, rod(), vector(...centerOfMass));
  await stage.play(0.1);
  expect(events.typesOf(ring)).toEqual([]);
  const limb = centerOfMass.with(
    extents.indexOf(width),
    centerOfMass[extents.indexOf(width)] + (width - thickness) / 2,
  );
  zone(stage, rod(), vector(...limb));
  await stage.play(0.1);
  expect(events.typesOf(ring)).toEqual(["ENTERED"]);
});

test("a coin that passes through a sleeping body enters once and leaves once, and does not wake it", async () => {
  const stage = open({ gravity: 0 });
  const body = await stage.soft(vector());
  const events = record(stage);
  await stage.play(1);
  zone(stage, KINDS.sphere(stage.scene, 0.02), vector(-0.3), { animated: true, velocity: vector(0.6) });
  const sleeping = await stage.play(1, () => body.isSleeping);
  expect(events.typesOf(body)).toEqual(["ENTERED", "EXITED"]);
  const [entered, exited] = events.of(body);
  expect(((exited.frame - entered.frame) * 0.6) / 60).toBeCloseTo(SIDE + 0.02, 1);
  expect(sleeping).not.toContain(false);
});

test("a trigger feels a body's present shape", async () => {
  const stage = open({ gravity: 0 });
  const body = await stage.soft(vector(), { asset: "block" });
  const events = record(stage);
  const edge = SIDE / 2 + 0.02;
  zone(stage, box(stage.scene, 1), vector(edge + 0.5));
  await stage.play(0.1);
  body.poke({ point: vector(-SIDE / 2, SIDE / 2), impulse: vector(3 * body.typicalImpulse) });
  const reaches = await stage.play(3, () => extentOf(body, vector(1))[1]);
  const [entered] = events.of(body);
  expect(Math.abs(entered.frame - 7 - reaches.findIndex((reach) => reach > edge))).toBeLessThanOrEqual(1);
  expect(events.typesOf(body).at(-1)).toBe("EXITED");
});

test("a body at 50 m/s does not skip a thin trigger, and a teleport past one is no visit", async () => {
  const stage = open({ gravity: 0 });
  const body = await stage.soft(vector());
  const events = record(stage);
  zone(stage, box(stage.scene, 0.01, 4, 4), vector(2.1));
  await stage.play(0.05);
  body.teleport(vector(4));
  await stage.play(0.05);
  body.teleport(vector());
  await stage.play(0.05);
  expect(events.typesOf(body)).toEqual([]);
  body.setLinearVelocity(vector(50));
  const gaps = await stage.play(0.2, () => extentOf(body, vector(1)).map((x) => x - 2.1));
  expect(gaps.filter(([low, high]) => low < 0 && high > 0)).toEqual([]);
  expect(events.typesOf(body)).toEqual(["ENTERED", "EXITED"]);
});

test("masks, settings and moves of a trigger take effect on a body that sleeps in it", async () => {
  const stage = open({ gravity: 0 });
  const body = await stage.soft(vector(), {
    membershipMask: 2,
    rotation: Quaternion.FromEulerAngles(1, 2, 3),
  });
  const hidden = await stage.soft(vector(1), { visibleToHavok: false });
  const trigger = zone(stage, box(stage.scene, 4), vector());
  const types = [];
  stage.plugin.onTriggerCollisionObservable.add(({ type, collider }) => {
    expectSame(DeformableBodyBehavior.fromPhysicsBody(collider), body);
    types.push(type.slice(8));
  });
  const changes = [
    ["ENTERED", () => undefined],
    ["EXITED", () => (trigger.shape.filterCollideMask = 1)],
    ["ENTERED", () => (body.membershipMask = 3)],
    ["EXITED", () => (body.collideMask = 0)],
    ["ENTERED", () => (body.collideMask = 1)],
    ["EXITED", () => Object.assign(trigger, { disablePreStep: false }).transformNode.position.set(9, 0, 0)],
    ["ENTERED", () => trigger.transformNode.position.setAll(0)],
    ["EXITED", () => (trigger.shape = Object.assign(box(stage.scene, 4), { filterCollideMask: 0 }))],
  ];
  for (const [type, change] of changes) {
    change();
    await stage.play(0.7);
    expect(types.splice(0), String(change)).toEqual([type]);
  }
  expect(hidden.physicsBody).toBeUndefined();
});

test("an observer may dispose of the trigger or of the body", async () => {
  const stage = open({ gravity: 0 });
  await stage.soft(vector(9));
  for (const side of ["collider", "collidedAgainst"]) {
    const bodies = [await stage.soft(vector()), await stage.soft(vector(1))];
    const triggers = [0, 1].map(() => zone(stage, box(stage.scene, 4), vector()));
    let count = 0;
    const observer = stage.plugin.onTriggerCollisionObservable.add((event) => {
      count++;
      event[side].transformNode.dispose();
    });
    await stage.play(0.1);
    expect(count).toBe(2);
    observer.remove();
    for (const each of [...bodies, ...triggers]) (each.attachedNode ?? each.transformNode)?.dispose();
  }
});
