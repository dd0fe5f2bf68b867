import { Quaternion } from "@babylonjs/core/Maths/math.vector.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { PhysicsMotionType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import { describe, expect, test } from "vitest";
import { channelWorker, expectNear } from "../behavior/fixtures.js";
import { extentOf, GRAVITY, positionOf, SIDE, vector } from "../physics/stage.js";
import { open, softModel, THREADS } from "./fixtures.js";

const REACH = 0.4 * SIDE;

function crate(stage, position, mass, options) {
  const body = stage.box(vector(0.1, 0.1, 0.1), position, { mass, ...options });
  body.setLinearDamping(0);
  return body;
}

/** A cube that hangs by its top from a fixed hook at y = 2. */
async function hangCube(stage) {
  const body = await stage.soft(vector(0, 2 - SIDE / 2), { stiffness: 0.3, damping: 10, gravityFactor: 0 });
  body.attachRegion({ center: vector(0, 2), radius: REACH }, new TransformNode("hook", stage.scene));
  const hang = (node) => body.attachRegion({ center: vector(0, 2 - SIDE), radius: REACH }, node);
  return { body, hang, below: vector(0, 2 - SIDE - 0.07) };
}

describe.for(THREADS)("in %s", (thread) => {
  test("a weight hangs from a soft body, stretches it in proportion, and falls when released", async () => {
    const sags = [];
    for (const mass of [3, 6]) {
      const stage = open({ thread });
      const { hang, below } = await hangCube(stage);
      const weight = crate(stage, below.clone(), mass);
      const hold = hang(weight.transformNode);
      await stage.play(3);
      sags.push(below.y - positionOf(weight).y);
      expect(weight.getLinearVelocity().length()).toBeLessThan(0.02);
      hold.release();
      await stage.play(0.5);
      expect(weight.getLinearVelocity().y).toBeLessThan(-0.8 * 0.5 * GRAVITY);
    }
    expect(sags[0]).toBeGreaterThan(0.003);
    expect(sags[1] / sags[0]).toBeCloseTo(2, 0.3);
  });

  test("a trailer is towed through a soft coupling, and the three share their momentum", async () => {
    const stage = open({ gravity: 0, thread });
    const coupling = await stage.soft(vector(), { stiffness: 5, damping: 10 });
    const [tractor, trailer] = [crate(stage, vector(0.25), 40), crate(stage, vector(-0.25), 20)];
    for (const [side, rigid] of [
      [1, tractor],
      [-1, trailer],
    ])
      coupling.attachRegion({ center: vector((side * SIDE) / 2), radius: REACH }, rigid.transformNode);
    await stage.play(0.5, () => tractor.applyImpulse(vector(2), positionOf(tractor)));
    await stage.play(3);
    const shared = 60 / (60 + coupling.mass);
    for (const body of [tractor, coupling, trailer])
      expectNear(body.getLinearVelocity(), vector(shared), 0.03 * shared);
    expect(positionOf(tractor).x - positionOf(trailer).x).toBeCloseTo(0.5, 1.7);
  });

  test("two soft tyres carry an axle, with its whole weight, and roll with it", async () => {
    const stage = open({ thread });
    const floor = stage.floor();
    const tyres = [];
    let radius, load = 0; // prettier-ignore
    for (const z of [-0.4, 0.4]) {
      const tyre = await softModel(stage, "ring", vector(), {
        mass: 3,
        stiffness: 20,
        damping: 5,
        autoStep: false,
      });
      const { min, max } = tyre.asset.info.bounds;
      radius = (max[0] - min[0]) / 2;
      tyre.teleport(
        vector(0, radius, z - (min[1] + max[1]) / 2),
        Quaternion.RotationAxis(vector(1), Math.PI / 2),
      );
      tyre.onCollisionObservable.add(({ other, impulse }) => (load += other === floor ? impulse : 0));
      tyres.push([tyre, z]);
    }
    const axle = stage.box(vector(0.08, 0.08, 1), vector(0, radius), { mass: 10 });
    for (const [tyre, z] of tyres) {
      tyre.attachRegion({ center: vector(0, radius, z), radius: 0.55 * radius }, axle.transformNode);
      tyre.autoStep = true;
    }
    await stage.play(1.5);
    load = 0;
    await stage.play(0.5);
    expect(load / 0.5 / (16 * GRAVITY)).toBeCloseTo(1, 1);
    expect(positionOf(axle).y).toBeGreaterThan(0.8 * radius);
    await stage.play(1, () => axle.applyForce(vector(25), positionOf(axle)));
    expect(axle.getLinearVelocity().x).toBeGreaterThan(0.3);
    expect(
      Math.abs((axle.getAngularVelocity().z * positionOf(axle).y) / axle.getLinearVelocity().x),
    ).toBeCloseTo(1, 0.3);
  });

  test("a pinned body that is sunk into its dynamic carrier does not propel it, and still stops other bodies", async () => {
    const stage = open({ gravity: 0, thread });
    const carrier = stage.box(vector(0.6, 0.2, 0.6), vector(), { mass: 30 });
    const mount = Object.assign(new TransformNode("mount", stage.scene), { parent: carrier.transformNode });
    await stage.soft(vector(0, 0.08 + SIDE / 2), { asset: "block", parent: mount });
    await stage.play(1);
    expect(carrier.getLinearVelocity().length() + carrier.getAngularVelocity().length()).toBe(0);
    const ball = stage.ball(0.05, vector(-0.5, 0.3), { mass: 1, velocity: vector(2) });
    await stage.play(0.5);
    expect(ball.getLinearVelocity().x).toBeLessThan(0.2);
  });
});

const WEIGHTS = {
  "a child of its node, turned and scaled": (stage, at) => {
    const body = crate(stage, at, 3, { rotation: Quaternion.FromEulerAngles(0, 1, 0) });
    body.transformNode.scaling.set(-2, 1, 3);
    return [
      body,
      Object.assign(new TransformNode("eye", stage.scene), {
        parent: body.transformNode,
        position: vector(1),
      }),
    ];
  },
  "a body without a shape": (stage, at) => {
    const node = Object.assign(new TransformNode("weight", stage.scene), { position: at });
    node.computeWorldMatrix(true);
    const body = new PhysicsBody(node, PhysicsMotionType.DYNAMIC, false, stage.scene);
    body.setMassProperties({ mass: 3, inertia: vector(0.01, 0.01, 0.01) });
    return [body, node];
  },
  "a body on a long arm, far from the soft one": (stage, at) => {
    const body = crate(stage, at.add(vector(0, -6)), 3);
    return [body, body.transformNode];
  },
};

test.for(Object.keys(WEIGHTS))("a weight hangs by %s", async (name) => {
  const stage = open();
  const { hang, below } = await hangCube(stage);
  const [weight, node] = WEIGHTS[name](stage, below);
  const start = positionOf(weight);
  hang(node);
  await stage.play(2);
  expectNear(positionOf(weight), start, 0.05);
  expect(positionOf(weight).y).toBeLessThan(start.y - 0.003);
});

test("an attachment follows its body's motion type, stays when the body goes, and is sent only when it changes", async () => {
  const link = channelWorker();
  const stage = open({ environment: { options: { createWorker: link.createWorker } } });
  const { body, hang, below } = await hangCube(stage);
  const weight = crate(stage, below.clone(), 6, { mass: 6 });
  weight.setMotionType(PhysicsMotionType.STATIC);
  hang(weight.transformNode);
  await stage.play(0.3);
  weight.setMotionType(PhysicsMotionType.DYNAMIC);
  weight.setLinearVelocity(vector(0.3));
  await stage.play(0.1);
  link.calls.length = 0;
  await stage.play(3);
  expect(
    link.callsTo("advance").flatMap(([{ bodies }]) => bodies.flatMap(({ commands }) => commands)),
  ).toEqual([]);
  expectNear(positionOf(weight), below, 0.05);
  const [stretched] = extentOf(body);
  expect(stretched).toBeLessThan(2 - SIDE - 0.005);
  weight.dispose();
  await stage.play(1);
  expect(extentOf(body)[0]).toBeCloseTo(stretched, 2);
});
