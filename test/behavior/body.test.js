import "@babylonjs/core/Culling/ray.js";
import { Bone } from "@babylonjs/core/Bones/bone.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { Ray } from "@babylonjs/core/Culling/ray.js";
import { Matrix, Quaternion } from "@babylonjs/core/Maths/math.vector.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { describe, expect, test } from "vitest";
import { DeformableBodyBehavior, DeformableError } from "../../plugin/index.js";
import { coarseCylinder } from "./coarse-cylinder.js";
import {
  add,
  attach,
  channelWorker,
  createCylinder,
  createMesh,
  createScene,
  cylinderAsset,
  expectNear,
  largestGap,
  positionsOf,
  shear,
  shearAsset,
  vector,
  worldPoints,
} from "./fixtures.js";

const TOP = { min: vector(-1, 0.34, -1), max: vector(1, 1, 1) };
const pokeSide = (body, impulse = body.typicalImpulse) =>
  body.poke({ point: vector(-0.1, 0.38, 0), impulse: vector(impulse, 0, 0) });

const asset = coarseCylinder(2);

async function cylinder(options) {
  const scene = createScene();
  const mesh = createCylinder(scene);
  const rest = positionsOf(mesh);
  const body = await attach(mesh, { asset, ...options });
  // The last vertices are those of the top.
  const lean = () => positionsOf(mesh).at(-3) - rest.at(-3);
  return { scene, mesh, body, rest, lean, displacement: () => largestGap(positionsOf(mesh), rest) };
}

describe("a poke", () => {
  test("moves vertices, normals, bounds and picking, and the body comes back and sleeps", async () => {
    const { scene, mesh, body, displacement } = await cylinder({ damping: 1 });
    const normals = Float32Array.from(mesh.getVerticesData("normal"));
    const beside = () => scene.pickWithRay(new Ray(vector(0.11, 0.33, -1), vector(0, 0, 1))).hit;
    const events = [];
    body.onSleepObservable.add(() => events.push("sleep"));
    body.onWakeObservable.add(() => events.push("wake"));
    expect([body.backend, body.solver, body.isFree, beside()]).toEqual(["wasm", "grid", false, false]);

    for (let i = 0; i < 8; i++) await body.stepAsync(0.1);
    expect(displacement()).toBeLessThan(1e-6);
    pokeSide(body);
    await body.stepAsync(0.3);
    expect(displacement()).toBeGreaterThan(0.012);
    expect(largestGap(mesh.getVerticesData("normal"), normals)).toBeGreaterThan(0.03);
    const reach = Math.max(...worldPoints(mesh).map(({ x }) => x));
    expect(mesh.getBoundingInfo().boundingBox.maximumWorld.x).toBeCloseTo(reach, 5);
    expect(beside()).toBe(true);

    for (let i = 0; i < 60 && !body.isSleeping; i++) await body.stepAsync(0.25);
    expect(displacement()).toBeLessThan(0.004);
    body.wakeUp();
    await body.stepAsync(0.02);
    expect(events).toEqual(["sleep", "wake", "sleep", "wake"]);
  });

  test("reaches the material that is shown at the point", async () => {
    const link = channelWorker();
    const mesh = createMesh(createScene());
    mesh.position.set(3, 1, 2);
    mesh.rotation.set(0.3, 1, 0);
    mesh.scaling.set(-2, 2, 2);
    const body = await attach(mesh, { asset: shearAsset(), createWorker: link.createWorker });
    await shear(body, 0.5);
    const [a, b, , d] = worldPoints(mesh);
    body.poke({ point: a.scale(0.2).add(b.scale(0.3)).add(d.scale(0.5)), impulse: vector(1) });
    await body.stepAsync(0);
    const [{ material }] = link.callsTo("advance").at(-1)[0].bodies[0].commands;
    expectNear(vector(...material), vector(0.305, 0.25, 0.065));
  });

  test("of typical strength deforms a scaled, heavier body alike", async () => {
    const [plain, large] = [await cylinder(), await cylinder()];
    expect(plain.body.mass / (1000 * Math.PI * 0.01 * 0.4)).toBeCloseTo(1, 1);
    large.body.autoStep = false;
    large.mesh.scaling.setAll(3);
    large.body.teleport(vector(0, 0.6, 0));
    expect(large.body.mass / plain.body.mass).toBeCloseTo(27, 3);
    large.body.mass = 5;
    pokeSide(plain.body);
    large.body.poke({ point: vector(-0.3, 1.14, 0), impulse: vector(large.body.typicalImpulse) });
    await Promise.all([plain.body.stepAsync(0.2), large.body.stepAsync(0.2)]);
    expect(large.lean() / plain.lean()).toBeCloseTo(1, 2);
  });
});

test("commands and steps given before the body is ready are kept, in order", async () => {
  const ready = await cylinder();
  const mesh = createCylinder(createScene());
  const early = add(mesh, { asset });
  for (const body of [early, ready.body]) {
    const point = vector(0, 0.4, 0);
    pokeSide(body, ready.body.typicalImpulse);
    body.grab(point).moveTo(vector(0, 0.4, 0.1));
    point.setAll(NaN);
    body.stiffness = 2;
  }
  await Promise.all([early.stepAsync(0.1), early.stepAsync(0.05)]);
  await ready.body.stepAsync(0.1);
  await ready.body.stepAsync(0.05);
  expect(ready.displacement()).toBeGreaterThan(0.005);
  expect(positionsOf(mesh)).toEqual(positionsOf(ready.mesh));
});

describe("holds", () => {
  test("a grab pulls until it is released, and reset returns to rest at once", async () => {
    const { body, lean, displacement } = await cylinder({ stiffness: 3, damping: 6 });
    const grab = body.grab(vector(0, 0.4, 0));
    grab.moveTo(vector(0.08, 0.4, 0));
    await body.stepAsync(0.6);
    const held = lean();
    expect(held).toBeGreaterThan(0.02);
    grab.release();
    await body.stepAsync(0.4);
    expect(Math.abs(lean())).toBeLessThan(held / 2);
    body.reset();
    await body.stepAsync(0);
    expect(displacement()).toBeLessThan(1e-6);
  });

  test.for(["node", "bone"])("a region follows a %s until that is disposed of", async (kind) => {
    const { scene, body, lean } = await cylinder({ stiffness: 3, damping: 6 });
    const node = new TransformNode("hand", scene);
    node.position.set(1, 2, 3);
    const bone = new Bone("finger", new Skeleton("rig", "rig", scene), null, Matrix.Identity());
    body.attachRegion(TOP, ...(kind === "node" ? [node] : [bone, node]));
    await body.stepAsync(0.05);
    if (kind === "node") node.position.x += 0.04;
    else bone.position = vector(0.04);
    await body.stepAsync(0.5);
    expect(Math.abs(lean() - 0.04)).toBeLessThan(0.015);
    node.dispose();
    await body.stepAsync(0.6);
    expect(Math.abs(lean())).toBeLessThan(0.01);
  });

  test("a drive moves a region, in world space under a mirror", async () => {
    const link = channelWorker();
    const mesh = createCylinder(createScene());
    mesh.scaling.x = -1;
    const body = await attach(mesh, { createWorker: link.createWorker });
    const before = worldPoints(mesh).at(-1);
    body.drive(TOP, { velocity: vector(0.1), angularVelocity: vector(0, 0.01, 0) });
    await body.stepAsync(0.3);
    expect(worldPoints(mesh).at(-1).x - before.x).toBeGreaterThan(0.015);
    const [{ drive }] = link.callsTo("advance")[0][0].bodies[0].commands;
    expectNear(vector(...drive.angularVelocity), vector(0, -0.01, 0));
  });
});

test("a pinned body lags behind its node, but not after a teleport", async () => {
  const { mesh, body, lean, displacement } = await cylinder();
  body.teleport(vector(5, 0.2, 0), Quaternion.FromEulerAngles(0, 2 * Math.PI, 0));
  await body.stepAsync(0.1);
  expect(mesh.position.x).toBe(5);
  expect(displacement()).toBeLessThan(1e-6);
  mesh.position.x += 0.05;
  await body.stepAsync(0.1);
  expect(lean()).toBeLessThan(-0.005);
});

test("settings change a running body", async () => {
  const leanWith = async (change) => {
    const { body, lean } = await cylinder();
    await body.stepAsync(0.01);
    Object.assign(body, change);
    pokeSide(body);
    await body.stepAsync(0.25);
    return lean();
  };
  const usual = await leanWith({});
  expect(await leanWith({ stiffness: 6 })).toBeLessThan(0.8 * usual);
  expect(await leanWith({ damping: 30 })).toBeLessThan(0.8 * usual);
  const lagrangian = await leanWith({ scheme: { quadrature: "lagrangian" } });
  expect(lagrangian).not.toBe(usual);
  expect(Math.abs(lagrangian / usual - 1)).toBeLessThan(0.5);
});

test("assigning the same setting every frame lets a body sleep", async () => {
  const { body } = await cylinder({ scheme: { samples: 60 } });
  for (let i = 0; i < 8; i++) {
    body.scheme = { pointsPerCell: 1 };
    await body.stepAsync(0.1);
  }
  expect(body.isSleeping).toBe(true);
  expect(body.scheme).toMatchObject({ samples: 60, pointsPerCell: 1, quadrature: "eulerian" });
});

test("a saved state replays exactly, through JSON, and a foreign one is refused", async () => {
  const { mesh, body } = await cylinder();
  pokeSide(body);
  await body.stepAsync(0.1);
  const json = JSON.stringify(await body.saveStateAsync());
  await body.stepAsync(0.1);
  const first = positionsOf(mesh);
  body.restoreState(JSON.parse(json));
  await body.stepAsync(0.1);
  expect(positionsOf(mesh)).toEqual(first);

  const errors = [];
  body.onErrorObservable.add((error) => errors.push(error.code));
  body.restoreState({ ...JSON.parse(json), values: { clock: [0] } });
  await body.stepAsync(0.01);
  expect([errors, body.isReady]).toEqual([["invalid-argument"], true]);
});

test("the Inspector's properties edit the body, and leave with it", async () => {
  const { mesh, body } = await cylinder();
  const { propertyName } = mesh.inspectableCustomProperties.find(({ label }) => label === "Stiffness");
  mesh[propertyName] = 3;
  expect([body.stiffness, mesh[propertyName]]).toEqual([3, 3]);
  mesh.removeBehavior(body);
  expect([mesh.inspectableCustomProperties, propertyName in mesh]).toEqual([[], false]);
});

test("bad arguments are refused at the call, by name", async () => {
  const { scene, body, displacement } = await cylinder();
  const create = (options) => () => new DeformableBodyBehavior({ asset: cylinderAsset, ...options });
  const calls = [
    [/asset/, create({ asset: undefined })],
    [/"stifness"/, create({ stifness: 2 })],
    [/backend/, create({ backend: "cuda" })],
    [/mass/, create({ mass: 0 })],
    [/point\.x/, () => body.poke({ point: vector(NaN), impulse: vector() })],
    [/impulse\.y/, () => body.poke({ point: vector(), impulse: vector(0, Infinity) })],
    [/point/, () => body.poke()],
    [/point/, () => body.grab([0, 0, 0])],
    [/stiffness/, () => (body.stiffness = -1)],
    [/damping/, () => (body.damping = "2")],
    [/collideMask/, () => (body.collideMask = 0.5)],
    [/scheme\.resolution/, () => (body.scheme = { resolution: 1000 })],
    [/rotation/, () => body.teleport(vector(), new Quaternion(0, 0, 0, 0))],
    [/state/, () => body.restoreState({ version: 1, solver: "grid", values: { latent: [NaN] } })],
    [/none of the body/, () => body.drive({ center: vector(9), radius: 0.1 }, {})],
    [/target/, () => body.attachRegion(TOP, null)],
    [/free body/, () => body.applyImpulse(vector(1))],
    [/already/, () => createCylinder(scene).addBehavior(body)],
  ];
  for (const [message, call] of calls) {
    expect(call).toThrow(message);
    expect(call).toThrow(DeformableError);
  }
  await expect(body.stepAsync(NaN)).rejects.toMatchObject({ code: "invalid-argument" });
  await body.stepAsync(0.05);
  expect(displacement()).toBeLessThan(1e-6);
});
