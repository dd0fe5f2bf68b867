import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { describe, expect, test } from "vitest";
import { createRandom } from "../../plugin/math/random.js";
import {
  add,
  attach,
  channelWorker,
  createCylinder,
  createMesh,
  createScene,
  expectNear,
  positionsOf,
  shearAsset,
  vector,
  WEDGE,
  worldPoints,
} from "./fixtures.js";

const AXES = [vector(1, 0, 0), vector(0, 1, 0), vector(0, 0, 1)];
const random = createRandom(3);
const inCylinder = Array.from({ length: 20 }, () =>
  vector(0.14 * (random() - 0.5), 0.4 * random(), 0.14 * (random() - 0.5)),
);
const corners = [0, 3, 6, 9].map((i) => Vector3.FromArray(WEDGE.positions, i));
const inWedge = corners.map((corner) =>
  corners.reduce((sum, other) => sum.add(other), corner.scale(4)).scale(1 / 8),
);

function placeSomewhere(mesh) {
  mesh.position.set(3, 1, 2);
  mesh.rotation.set(0.3, 1, 0);
  mesh.scaling.set(-2, 2, 2);
  return mesh;
}

const SUBJECTS = {
  async "a poked cylinder on the grid solver"() {
    const mesh = placeSomewhere(createCylinder(createScene()));
    const material = worldPoints(createCylinder(mesh.getScene()));
    const body = await attach(mesh, { createWorker: channelWorker().createWorker });
    body.poke({ point: worldPoints(mesh).at(-1), impulse: vector(body.typicalImpulse) });
    const { timeStep } = body.asset.info.grid;
    await body.stepAsync(28.25 * timeStep);
    return { mesh, body, material, inside: inCylinder, halfStep: timeStep / 2 };
  },
  async "a tumbling, wobbling body on the cubature solver"() {
    const mesh = placeSomewhere(createMesh(createScene()));
    const body = await attach(mesh, { asset: shearAsset(WEDGE, { free: true }), gravityFactor: 0 });
    body.setLinearVelocity(vector(0.3, 0, 0.1));
    body.setAngularVelocity(vector(0, 1, 0.5));
    const along = Vector3.TransformNormal(AXES[0], mesh.computeWorldMatrix(true));
    await body.startFromAsync({ velocity: ({ y }) => along.scale(y) });
    await body.stepAsync(15.25 / 60);
    return { mesh, body, material: corners, inside: inWedge, halfStep: 1 / 120 };
  },
};

describe.for(Object.keys(SUBJECTS))("%s", (name) => {
  test("gives positions that match its mesh, and F and velocities that match their differences", async () => {
    const { mesh, body, material, inside, halfStep } = await SUBJECTS[name]();
    const shown = worldPoints(mesh);
    (await body.getKinematicsAsync(material)).forEach(({ position }, i) =>
      expectNear(position, shown[i], 2e-4),
    );

    const now = await body.getKinematicsAsync(inside);
    for (const axis of AXES) {
      const at = (by) => body.getKinematicsAsync(inside.map((point) => point.add(axis.scale(by))));
      const [ahead, behind] = await Promise.all([at(1e-3), at(-1e-3)]);
      now.forEach(({ deformationGradient }, i) => {
        const difference = ahead[i].position.subtract(behind[i].position).scale(500);
        expectNear(Vector3.TransformNormal(axis, deformationGradient), difference, 5e-3);
      });
    }

    // Not awaited in turn, to check that queries keep their place among steps.
    const [, next] = await Promise.all([
      body.stepAsync(halfStep),
      body.getKinematicsAsync(inside),
      body.stepAsync(0.1),
    ]);
    const speed = Math.max(...now.map(({ velocity }) => velocity.length()));
    expect(speed).toBeGreaterThan(0.02);
    now.forEach(({ position, velocity }, i) =>
      expectNear(next[i].position.subtract(position).scale(1 / halfStep), velocity, 0.05 * speed),
    );
  });

  test("finds the material at a point, and none outside", async () => {
    const { mesh, body, inside } = await SUBJECTS[name]();
    const positions = (await body.getKinematicsAsync(inside)).map(({ position }) => position);
    (await body.getMaterialPointsAsync(positions)).forEach((point, i) => expectNear(point, inside[i]));
    const outside = [mesh.getBoundingInfo().boundingBox.maximumWorld.add(vector(0.2, 0.2, 0.2)), vector(1e9)];
    expect(await body.getMaterialPointsAsync(outside)).toEqual([null, null]);
    expect(await body.getMaterialPointsAsync([])).toEqual([]);
  });
});

test("a pinned body's points move with its node", async () => {
  const mesh = createMesh(createScene());
  const body = await attach(mesh, { asset: shearAsset() });
  mesh.position.z = 0.2;
  await body.stepAsync(0.1);
  mesh.position.y = 5;
  const [{ position, velocity }] = await body.getKinematicsAsync([corners[0]]);
  expectNear(position, corners[0].add(mesh.position));
  expectNear(velocity, vector(0, 0, 2));
});

describe("initial conditions", () => {
  test("fit the latent state of a shape that the model has been in", async () => {
    const scene = createScene();
    const [leader, follower] = [await attach(createCylinder(scene)), await attach(createCylinder(scene))];
    leader.poke({ point: vector(-0.1, 0.38, 0), impulse: vector(leader.typicalImpulse) });
    await leader.stepAsync(0.15);
    const nodes = [];
    await follower.startFromAsync({ velocity: (point) => (nodes.push(point), vector()) });
    const known = await leader.getKinematicsAsync(nodes);
    const motion = new Map(nodes.map((node, i) => [String(node), known[i]]));
    const misfits = await follower.startFromAsync({
      displacement: (point) => motion.get(String(point)).position.subtract(point),
      velocity: (point) => motion.get(String(point)).velocity,
    });
    expect(Math.max(...Object.values(misfits))).toBeLessThan(0.05);
  });

  test.for(["grid", "cubature"])("hold exactly on %s, and what the model misses fades", async (solver) => {
    const mesh = createMesh(createScene());
    mesh.scaling.setAll(2);
    const body = add(mesh, { asset: shearAsset(WEDGE, { free: true }), solver, gravityFactor: 0 });
    // The model can shear along X, and cannot move along Z at all.
    const displacement = ({ y }) => vector(0.4 * y, 0, 0.3 * y);
    const velocity = ({ y }) => vector(0.6 * y, 0, -0.8 * y);
    const misfits = await body.startFromAsync({ displacement, velocity });
    expect(misfits.displacementMisfit).toBeCloseTo(0.6, 3);
    expect(misfits.velocityMisfit).toBeCloseTo(0.8, 3);

    const start = await body.getKinematicsAsync(inWedge);
    start.forEach((motion, i) => {
      expectNear(motion.position, inWedge[i].scale(2).add(displacement(inWedge[i])));
      expectNear(motion.velocity, velocity(inWedge[i]));
      expectNear(Vector3.TransformNormal(AXES[1], motion.deformationGradient), vector(0.4, 2, 0.3));
    });
    expectNear((await body.getMaterialPointsAsync([start[3].position]))[0], inWedge[3]);
    await body.stepAsync(0);
    expectNear(worldPoints(mesh)[3], corners[3].scale(2).add(displacement(corners[3])));
    await body.stepAsync(1e-3);
    expect((worldPoints(mesh)[3].z - 0.35) / 1e-3).toBeCloseTo(-0.4, 1);
    await body.stepAsync(0.2);
    expect(positionsOf(mesh)[11]).toBeCloseTo(0.1, 5);

    await body.startFromAsync({ displacement });
    body.reset();
    await body.stepAsync(0);
    expectNear(worldPoints(mesh)[3], corners[3].scale(2));
  });
});

test("bad queries are refused by name, and the body goes on", async () => {
  const body = await attach(createMesh(createScene()), { asset: shearAsset() });
  const calls = [
    [/materialPoints\[1\]\.y/, () => body.getKinematicsAsync([vector(), vector(0, NaN)])],
    [/array/, () => body.getKinematicsAsync(vector())],
    [/points\[0\]/, () => body.getMaterialPointsAsync(Array(1))],
    [/"position"/, () => body.startFromAsync({ position: vector })],
    [/velocity must be a function/, () => body.startFromAsync({ velocity: vector() })],
    [/displacement\(point\)\.x/, () => body.startFromAsync({ displacement: () => vector(Infinity) })],
  ];
  for (const [message, call] of calls)
    await expect(call()).rejects.toMatchObject({
      code: "invalid-argument",
      message: expect.stringMatching(message),
    });
  expectNear((await body.getKinematicsAsync([corners[1]]))[0].position, corners[1]);
});
