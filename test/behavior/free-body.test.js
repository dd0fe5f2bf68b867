import { Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import "@babylonjs/core/Physics/joinedPhysicsEngineComponent.js";
import { HavokPlugin } from "@babylonjs/core/Physics/v2/Plugins/havokPlugin.js";
import { expect, test } from "vitest";
import { loadHavok } from "../support/havok.js";
import {
  attach,
  channelWorker,
  createMesh,
  createScene,
  expectNear,
  nextTask,
  render,
  shearAsset,
  vector,
  WEDGE,
  worldPoints,
} from "./fixtures.js";

const asset = shearAsset(WEDGE, { free: true });

async function wedge(options, prepare) {
  const scene = createScene();
  const mesh = createMesh(scene);
  const parent = (mesh.parent = new TransformNode("parent", scene));
  prepare?.(mesh, parent);
  return { scene, mesh, parent, body: await attach(mesh, { asset, gravityFactor: 0, ...options }) };
}

test("falls under Earth's gravity, or under the physics engine's", async () => {
  const { scene, mesh, body } = await wedge({ gravityFactor: undefined });
  expect([body.isFree, body.gravityFactor]).toEqual([true, 1]);
  await body.stepAsync(1);
  // What is shown is up to two steps behind.
  expect(mesh.position.y).toBeGreaterThan(-4.91);
  expect(mesh.position.y).toBeLessThan(-4.58);

  scene.enablePhysics(vector(2, 0, 0), new HavokPlugin(true, await loadHavok()));
  body.reset();
  await body.stepAsync(1);
  expectNear(body.getLinearVelocity(), vector(2, 0, 0), 0.1);
});

const HIERARCHIES = {
  "no transform": () => undefined,
  "a moved, turned and scaled parent": (_, parent) => {
    parent.position.set(1, 2, 3);
    parent.rotation.set(0.4, 1, -0.3);
    parent.scaling.setAll(2);
  },
  "a mirrored parent": (_, parent) => parent.scaling.set(1, 1, -1),
  "a mirrored, turned node": (mesh) => {
    mesh.scaling.set(-1.5, 1.5, 1.5);
    mesh.rotation.set(1, 0, 0.5);
  },
  "an unevenly scaled parent": (_, parent) => parent.scaling.set(1, 2, 0.5),
  "a pivot": (mesh) => mesh.setPivotPoint(vector(0.3, -0.2, 0.5)),
};

test.for(Object.keys(HIERARCHIES))("shows the simulated pose, once, with %s", async (name) => {
  const link = channelWorker();
  const { mesh, body } = await wedge({ createWorker: link.createWorker }, HIERARCHIES[name]);
  const scaling = mesh.scaling.clone();
  const before = worldPoints(mesh);
  const middle = () => Vector3.TransformCoordinates(vector(0.4, 0.25, 0.2), mesh.computeWorldMatrix(true));
  const start = middle();
  body.setLinearVelocity(vector(1, 0, 0));
  body.setAngularVelocity(vector(0, 0, 2));
  expectNear(body.getLinearVelocity(), vector(1, 0, 0));
  for (let i = 0; i < 5; i++) await body.stepAsync(0.1);

  const after = worldPoints(mesh);
  expectNear(middle(), start.add(vector(0.5)), 2 / 60);
  for (const [a, b] of [
    [0, 1],
    [0, 2],
    [0, 3],
    [1, 2],
    [1, 3],
    [2, 3],
  ])
    expect(Vector3.Distance(after[a], after[b])).toBeCloseTo(Vector3.Distance(before[a], before[b]), 3);
  const turned = before[1].subtract(start).applyRotationQuaternion(Quaternion.FromEulerAngles(0, 0, 1));
  expectNear(after[1].subtract(middle()), turned, 0.06 * turned.length());
  expect(mesh.scaling.equals(scaling)).toBe(true);
  const commands = link.callsTo("advance").flatMap(([frame]) => frame.bodies[0].commands);
  expect(commands.map(({ type }) => type)).toEqual(["velocity", "velocity"]);
});

test("moving the node teleports the body, even while a frame is under way", async () => {
  const link = channelWorker();
  const { mesh, body } = await wedge({ createWorker: link.createWorker });
  body.setLinearVelocity(vector(0, 0, 1));
  let open;
  link.gate = new Promise((resolve) => (open = resolve));
  const stepping = body.stepAsync(0.1);
  await nextTask();
  mesh.position.set(7, 0, 0);
  open();
  await stepping;
  expectNear(mesh.position, vector(7, 0, 0));
  await body.stepAsync(0.5);
  expectNear(mesh.position, vector(7, 0, 0.5), 2 / 60);
});

test("stays in the world when its parent moves, and grows with it", async () => {
  const { scene, mesh, parent, body } = await wedge();
  const { mass } = body;
  parent.position.x = 3;
  await render(scene);
  expectNear(mesh.getAbsolutePosition(), vector());
  parent.scaling.setAll(2);
  await body.stepAsync(0.1);
  expect(body.mass / mass).toBeCloseTo(8, 3);
  expect(mesh.absoluteScaling.x).toBeCloseTo(2, 4);
});

test("teleport takes a world position and rotation under a mirror", async () => {
  const { mesh, body } = await wedge({}, (_, parent) => parent.scaling.set(-1, 1, 1));
  const upright = worldPoints(mesh);
  const rotation = Quaternion.FromEulerAngles(0.3, 1, 0.2);
  body.setAngularVelocity(vector(1, 2, 3));
  await body.stepAsync(0.2);
  body.reset();
  body.teleport(vector(1, 2, 3), rotation);
  await body.stepAsync(0.1);
  worldPoints(mesh).forEach((point, i) =>
    expectNear(point, upright[i].applyRotationQuaternion(rotation).add(vector(1, 2, 3))),
  );
});

test("an impulse changes the momentum by its size, and a restored state moves the node back", async () => {
  const { mesh, body } = await wedge({ mass: 4 });
  const state = await body.saveStateAsync();
  body.applyImpulse(vector(2, 0, 0), vector(0.4, 0.5, 0.2));
  await body.stepAsync(0.2);
  expectNear(body.getLinearVelocity(), vector(0.5, 0, 0), 1e-3);
  expect(body.getAngularVelocity().z).toBeLessThan(-1);
  body.restoreState(state);
  await body.stepAsync(0);
  expectNear(mesh.position, vector());
});
