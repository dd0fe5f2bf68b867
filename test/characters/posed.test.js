// Pokes, grabs, picks, queries and contacts on a limb that is far from its bind pose.
import { Ray } from "@babylonjs/core/Culling/ray.js";
import "@babylonjs/core/Materials/standardMaterial.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { expect, test } from "vitest";
import { attach, createScene, positionsOf, vector } from "../behavior/fixtures.js";
import { open } from "../physics/toys.js";
import { buildLimb, createLimb, drawnPoints, ELBOW, play, RADIUS } from "./limb.js";

const asset = await buildLimb();
/** With the elbow at a right angle the forearm lies along −X, and this point of its side is on top. */
const [MATERIAL, ON_TOP] = [vector(RADIUS, 0.8, 0), vector(-0.3, ELBOW + RADIUS, 0)];

async function bentLimb(soften = attach, scene = createScene()) {
  const limb = createLimb(scene);
  limb.bend(0, Math.PI / 2);
  const rest = positionsOf(limb.mesh);
  const vertex = drawnPoints(limb.mesh).findIndex((point) => point.equalsWithEpsilon(ON_TOP, 1e-4));
  const body = await soften(limb.mesh, { asset });
  return { ...limb, body, rest, top: () => drawnPoints(limb.mesh)[vertex] };
}

test("a poke dents the flesh where it is, in the way that it points", async () => {
  const { body, top, mesh } = await bentLimb();
  const before = drawnPoints(mesh);
  body.poke({ point: ON_TOP, impulse: vector(0, -body.typicalImpulse, 0) });
  await play(body, 0.05);
  const dent = top().subtract(ON_TOP);
  expect(dent.y).toBeLessThan(-0.01);
  expect(-dent.y).toBeGreaterThan(0.8 * dent.length());
  const moves = drawnPoints(mesh).map((point, i) => Vector3.Distance(point, before[i]));
  expect(Math.max(...moves.filter((_, i) => before[i].y < ELBOW - RADIUS))).toBeLessThan(0.2 * dent.length());
});

test("a grab holds the flesh still, and then draws it after the hand", async () => {
  const { body, top } = await bentLimb();
  const grab = body.grab(ON_TOP);
  await play(body, 0.3);
  expect(Vector3.Distance(top(), ON_TOP)).toBeLessThan(0.003);
  const target = ON_TOP.add(vector(-0.03, 0.03, 0));
  grab.moveTo(target);
  await play(body, 0.5);
  expect(Vector3.Distance(top(), target)).toBeLessThan(0.02);
});

test("queries give the drawn position and its velocity, and lead back to the material", async () => {
  const { body, top, bend } = await bentLimb();
  const tops = [];
  await play(
    body,
    0.25,
    (time) => bend(0.3 * (1 - Math.cos(6 * time)), Math.PI / 2),
    () => tops.push(top()),
    120,
  );
  const [{ position, velocity, deformationGradient }] = await body.getKinematicsAsync([MATERIAL]);
  expect(Vector3.Distance(position, tops.at(-1))).toBeLessThan(0.003);
  const measured = tops.at(-1).subtract(tops.at(-2)).scale(120);
  expect(Vector3.Distance(velocity, measured)).toBeLessThan(0.1 * measured.length());
  expect(Vector3.TransformNormal(vector(0, 1, 0), deformationGradient).x).toBeLessThan(-0.8);

  const inside = vector(0.15, 0.8, 0);
  const [{ position: there }] = await body.getKinematicsAsync([inside]);
  const [found, inBindPose] = await body.getMaterialPointsAsync([there, vector(0, 0.95, 0)]);
  expect(Vector3.Distance(found, inside)).toBeLessThan(0.005);
  expect(inBindPose).toBeNull();
});

test("its bounds and a pick follow the pose and the dent", async () => {
  const { body, mesh, bend, top } = await bentLimb();
  const pickFromAbove = ({ x, z }) =>
    mesh.getScene().pickWithRay(new Ray(vector(x, 2, z), vector(0, -1, 0))).pickedPoint;
  body.poke({ point: ON_TOP, impulse: vector(0, -body.typicalImpulse, 0) });
  await play(body, 0.05);
  const { boundingBox } = mesh.getBoundingInfo();
  expect(drawnPoints(mesh).every((point) => boundingBox.intersectsPoint(point))).toBe(true);
  expect(Vector3.Distance(pickFromAbove(top().add(vector(0, 0, 1e-4))), top())).toBeLessThan(0.002);
  bend(0, -Math.PI / 2);
  await play(body, 0.05);
  expect(pickFromAbove(ON_TOP)).toBeNull();
  expect(pickFromAbove(vector(0.3, 0, 0.001)).y).toBeGreaterThan(ELBOW + RADIUS / 2);
});

async function inHavok(options) {
  const stage = open(options);
  return { stage, ...(await bentLimb((mesh, given) => stage.soften(mesh, given), stage.scene)) };
}

test("a ball dents the flesh and bounces off it", async () => {
  const { stage, top } = await inHavok({ gravity: 0 });
  const ball = stage.ball(0.15, ON_TOP.add(vector(0, 0.4, 0)), { mass: 15, velocity: vector(0, -3, 0) });
  let deepest = 0;
  await stage.play(0.5, () => (deepest = Math.max(deepest, ON_TOP.y - top().y)));
  expect(deepest).toBeGreaterThan(0.015);
  expect(deepest).toBeLessThan(RADIUS);
  expect(ball.getLinearVelocity().y).toBeGreaterThan(0.3);
  expect(stage.errors).toEqual([]);
});

test("a ball goes through where the limb is only in its bind pose", async () => {
  const { stage } = await inHavok({ gravity: 0 });
  const ball = stage.ball(0.05, vector(0, 0.92, -0.6), { mass: 1, velocity: vector(0, 0, 3) });
  await stage.play(0.4);
  expect(ball.getLinearVelocity().z).toBeCloseTo(3, 1);
});

test("a swung limb bats a ball away", async () => {
  const { stage, bend } = await inHavok({ gravity: 0 });
  const ball = stage.ball(0.08, vector(0.4, 0.45, 0), { mass: 0.5 });
  await stage.play(0.25, () => bend(-4 * stage.time, Math.PI / 2));
  // The upper arm meets it at 4 rad/s, and a bounce can double that speed at most.
  const speed = 4 * Math.sqrt(0.4 ** 2 + 0.45 ** 2 - (RADIUS + 0.08) ** 2);
  expect(ball.getLinearVelocity().length() / speed).toBeGreaterThan(0.9);
  expect(ball.getLinearVelocity().length() / speed).toBeLessThan(2);
});

test("Havok's rays meet it as it is posed", async () => {
  const { stage, body, bend } = await inHavok();
  const castDown = (x) => stage.scene.getPhysicsEngine().raycast(vector(x, 2, 0), vector(x, 0, 0));
  await stage.play(0.05);
  expect(castDown(ON_TOP.x).body).toBe(body.physicsBody);
  expect(Math.abs(castDown(ON_TOP.x).hitPointWorld.y - ON_TOP.y)).toBeLessThan(0.02);
  bend(0, -Math.PI / 2);
  await stage.play(0.05);
  expect([castDown(ON_TOP.x).hasHit, castDown(-ON_TOP.x).hasHit]).toEqual([false, true]);
});
