import { Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { expect, test } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { range } from "../../plugin/math/random.js";
import { GRAVITY, vector } from "./stage.js";
import { addToy, fileOf, open } from "./toys.js";

const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

/** Material points of equal mass. */
function pointsIn(name) {
  const { points } = readAsset(fileOf(name), name);
  return range(Math.floor(points.length / 9)).map((i) => Vector3.FromArray(points, 9 * i));
}

/** The points' places and velocities about their own centre. */
async function motionOf(body, points) {
  const moving = await body.getKinematicsAsync(points);
  const about = (field) => {
    const middle = moving.reduce((sum, each) => sum.add(each[field]), vector()).scale(1 / moving.length);
    return moving.map((each) => each[field].subtract(middle));
  };
  return { places: about("position"), velocities: about("velocity") };
}

const radiiOf = ({ places }) => places.map(({ x, z }) => Math.hypot(x, z));

test.for([5, 10])("a ring that spins at %i rad/s widens as its hoop stress says", async (rate) => {
  const stage = open({ gravity: 0 });
  const { body } = await addToy(stage, "ring");
  const points = pointsIn("ring");
  const before = radiiOf(await motionOf(body, points));
  body.setAngularVelocity(vector(0, rate, 0));
  await stage.play(4);
  const widening = mean(radiiOf(await motionOf(body, points))) - mean(before);
  // A widening u strains each hoop by u / r. For a thin ring this is ρ ω² R³ / E.
  const { density, youngsModulus } = body.asset.info.material;
  const spin = body.getAngularVelocity().y;
  const expected =
    (density * spin ** 2 * (mean(before) + widening)) / (youngsModulus * mean(before.map((r) => r ** -2)));
  expect(Math.abs(widening / expected - 1)).toBeLessThan(0.15);
});

test.for(["ring", "cube", "bear"])(
  "the %s slows as it widens, and keeps its angular momentum",
  async (name) => {
    const stage = open({ gravity: 0 });
    const { body } = await addToy(stage, name);
    const points = pointsIn(name);
    body.setAngularVelocity(vector(0, 25, 0));
    await stage.frame(0);
    const momentum = ({ places, velocities }) => mean(places.map((place, i) => place.cross(velocities[i]).y));
    const first = momentum(await motionOf(body, points));
    await stage.play(3);
    expect(body.getAngularVelocity().length()).toBeLessThan(24);
    expect(Math.abs(momentum(await motionOf(body, points)) / first - 1)).toBeLessThan(0.03);
  },
);

test.for(["ring", "cube", "bear"])(
  "the undamped %s gains no energy as it tumbles and wobbles",
  async (name) => {
    const stage = open({ gravity: 0 });
    const { body, center, stray } = await addToy(stage, name, { damping: 0 });
    body.setAngularVelocity(vector(4, 6, 3));
    body.poke({ point: center().add(vector(0.1, 0.05, 0)), impulse: vector(-body.typicalImpulse) });
    const seconds = [];
    for (let second = 0; second < 8; second++) seconds.push(Math.max(...(await stage.play(1, stray))));
    expect(seconds[0]).toBeGreaterThan(0.05);
    expect(seconds.at(-1)).toBeLessThan(0.8 * seconds[0]);
  },
);

test("a pinned stalk on a turning node swings in a fixed plane, like Foucault's pendulum", async () => {
  const RATE = 1.5;
  const stage = open({ gravity: 0 });
  const { body, mesh } = await addToy(stage, "antenna", { damping: 0 });
  stage.scene.onBeforeRenderObservable.add(() => (mesh.rotation.y += RATE / 60));
  mesh.rotationQuaternion = null;
  await stage.play(0.5);
  const top = vector(0, body.asset.info.bounds.max[1], 0);
  body.poke({ point: top, impulse: vector(body.typicalImpulse / 20) });
  await stage.play(0.5);
  // The node turns by a right angle meanwhile. Without the Coriolis force the swing would turn with it.
  const tips = [];
  for (let frame = 0; frame < 60; frame++) {
    await stage.frame();
    tips.push((await body.getKinematicsAsync([top]))[0].position);
  }
  const swing = (axis) =>
    Math.sqrt(mean(tips.map((tip) => (tip[axis] - mean(tips.map((each) => each[axis]))) ** 2)));
  expect(swing("x")).toBeGreaterThan(0.002);
  expect(swing("z")).toBeLessThan(0.4 * swing("x"));
});

const STIFF = { stiffness: 20, damping: 0 };
const BEARINGS = [Quaternion.Identity(), Quaternion.FromEulerAngles(1, 2, 3)];

test.for(["sphere", "ball"])("a stiff %s keeps 0.85 of its 4 m/s over 3 s", async (name) => {
  for (const rotation of BEARINGS) {
    const stage = open();
    stage.floor();
    const { body } = await addToy(stage, name, { center: vector(0, 0.15, 0), rotation, ...STIFF });
    body.setLinearVelocity(vector(4));
    body.setAngularVelocity(vector(0, 0, -4 / 0.15));
    await stage.play(3);
    expect(body.getLinearVelocity().x).toBeGreaterThan(0.85 * 4);
    expect(body.getLinearVelocity().length()).toBeLessThan(4.02);
  }
});

test.for(["sphere", "ball"])("a stiff %s rolls down a slope of 10° at 5/7 g sin θ", async (name) => {
  const ANGLE = Math.PI / 18;
  const tilt = Quaternion.FromEulerAngles(0, 0, -ANGLE);
  for (const rotation of BEARINGS) {
    const stage = open();
    stage.box(vector(40, 1, 10), vector(0, -0.5, 0).applyRotationQuaternion(tilt), { rotation: tilt });
    const center = vector(0, 0.15, 0).applyRotationQuaternion(tilt);
    const { body } = await addToy(stage, name, { center, rotation, ...STIFF });
    await stage.play(3);
    const expected = 3 * (5 / 7) * GRAVITY * Math.sin(ANGLE);
    expect(Math.abs(body.getLinearVelocity().length() / expected - 1)).toBeLessThan(0.1);
  }
});
