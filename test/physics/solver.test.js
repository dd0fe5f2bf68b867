// The `cubature` solver through the behaviour, without Havok.
import { readFileSync } from "node:fs";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateSegmentedBoxVertexData } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { expect, test } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { createRandom } from "../../plugin/math/random.js";
import { attach, createMesh, createScene, largestGap, positionsOf, vector } from "../behavior/fixtures.js";
import { assets } from "./references.js";
import { marker } from "./scenes/measures.js";
import { SIDE } from "./stage.js";

function softCube(asset, options, segments = 6) {
  const mesh = new Mesh("cube", createScene());
  CreateSegmentedBoxVertexData({ size: SIDE, segments }).applyToMesh(mesh);
  return attach(mesh, { asset: assets[asset], gravityFactor: 0, ...options });
}

test.for([
  ["block", 100_000],
  ["cube", 20_000],
])("the %s survives %i steps of wild pokes and grabs, and returns to rest", async ([asset, steps]) => {
  const body = await softCube(asset, {}, 2);
  const mesh = body.attachedNode;
  const rest = positionsOf(mesh);
  const random = createRandom(11);
  const between = (low, high) => low * (high / low) ** random();
  const direction = () => vector(random() - 0.5, random() - 0.5, random() - 0.5).normalize();
  const somewhere = () =>
    Vector3.TransformCoordinates(direction().scale(0.7 * SIDE), mesh.computeWorldMatrix(true));
  const grabs = [];
  let furthest = 0;
  for (let time = 0; time < steps / 60;) {
    const choice = random();
    if (choice < 0.4)
      body.poke({ point: somewhere(), impulse: direction().scale(between(0.1, 100) * body.typicalImpulse) });
    else if (choice < 0.5 && grabs.length < 3) grabs.push(body.grab(somewhere()));
    else if (choice < 0.7) grabs[0]?.moveTo(somewhere().add(direction().scale(between(0.1, 100) * SIDE)));
    else if (choice < 0.85) grabs.shift()?.release();
    const seconds = between(0.001, 1);
    await body.stepAsync(seconds);
    time += seconds;
    // A gap that is not a number stays so.
    furthest = Math.max(furthest, largestGap(positionsOf(mesh), rest));
    if (body.isFree && mesh.position.length() > 100) {
      expect(body.getLinearVelocity().length()).toBeLessThan(2000);
      body.teleport(vector());
      body.setLinearVelocity(vector());
    }
  }
  expect(furthest).toBeGreaterThan(0.3 * SIDE);
  expect(furthest).toBeLessThan(3 * SIDE);

  for (const grab of grabs) grab.release();
  // Nothing stops a spin here, and that would keep the body stretched.
  if (body.isFree) body.setAngularVelocity(vector());
  await body.stepAsync(15);
  expect(largestGap(positionsOf(mesh), rest)).toBeLessThan(0.002 * SIDE);
  expect(body.isSleeping).toBe(!body.isFree);
});

test("a held poke leaves a dent where it is, not only a sway", async () => {
  const body = await softCube("block", { damping: 10 });
  const spots = [
    vector(0, 0.15, 0),
    vector(0.15, 0.15, 0),
    vector(-0.15, 0.15, 0),
    vector(0, 0.15, 0.15),
    vector(0, 0.15, -0.15),
  ];
  const [middle, ...rim] = spots.map((spot) => marker(body, spot));
  body.grab(spots[0]).moveTo(vector(0, 0.15 - 0.25 * SIDE, 0));
  await body.stepAsync(2);
  const depth = 0.15 - middle().y;
  expect(depth).toBeGreaterThan(0.1 * SIDE);
  // On a half-space, the surface two footprints from a load has sunk by a quarter as much as under it.
  for (const point of rim) expect(0.15 - point().y).toBeLessThan(0.4 * depth);
});

test("a pinned body lags as it would lean under gravity, and jiggles at its own pace when the push ends", async () => {
  const ACCELERATION = 2;
  const body = await softCube("block", { damping: 10, allowSleep: false });
  const node = body.attachedNode;
  const top = marker(body, vector(0, 0.15, 0));
  const run = async (frames, move) => {
    const leans = [];
    for (let frame = 1; frame <= frames; frame++) {
      move?.(frame / 60);
      await body.stepAsync(1 / 60);
      leans.push(top(false).x);
    }
    return leans;
  };
  const lag = -(await run(120, (time) => (node.position.x = (ACCELERATION * time ** 2) / 2))).at(-1);
  // A Timoshenko cantilever under a load of ρ A a a metre, as long as the part above the pin.
  const { material, pins } = body.asset.info;
  const { youngsModulus, poissonRatio, density } = material;
  const length = 0.15 - pins[0].region.max[1];
  const bending = (1.5 * length ** 4) / (youngsModulus * SIDE ** 2);
  const shear = (1.2 * (1 + poissonRatio) * length ** 2) / youngsModulus;
  expect(lag / (density * ACCELERATION * (bending + shear))).toBeGreaterThan(0.7);
  expect(lag / (density * ACCELERATION * (bending + shear))).toBeLessThan(1.15);

  // At a steady speed it swings about upright, as a mass on a spring that sags by about `lag`.
  body.damping = 1;
  const start = node.position.x;
  const leans = await run(180, (time) => (node.position.x = start + 2 * ACCELERATION * time));
  const crossings = leans.filter((lean, i) => i > 0 && lean * leans[i - 1] < 0).length;
  const frequency = (Math.PI * crossings) / 3;
  expect(Math.max(...leans)).toBeGreaterThan(0.7 * lag);
  expect(frequency / Math.sqrt(ACCELERATION / lag)).toBeGreaterThan(1);
  expect(frequency / Math.sqrt(ACCELERATION / lag)).toBeLessThan(1.35);
  expect(Math.max(...leans.slice(-30))).toBeLessThan(0.4 * lag);
});

test("a slender body that is jerked far over in any direction springs back", async () => {
  const asset = readFileSync(new URL("../../models/antenna.onnx", import.meta.url));
  const mesh = createMesh(createScene(), readAsset(asset, "antenna.onnx").surface);
  const body = await attach(mesh, { asset });
  const rest = positionsOf(mesh);
  const height = body.asset.info.bounds.max[1];
  const random = createRandom(1);
  let furthest = 0;
  for (let round = 0; round < 40; round++) {
    const point = Vector3.FromArray(rest, 3 * Math.floor((random() * rest.length) / 3));
    const grab = body.grab(point);
    grab.moveTo(point.add(vector(random() - 0.5, random() - 0.5, random() - 0.5).scale(3 * height)));
    // A target gets to its place by the end of a frame, so a short frame makes it a jerk.
    for (const seconds of [1 / 60, 1]) await body.stepAsync(seconds);
    furthest = Math.max(furthest, largestGap(positionsOf(mesh), rest));
    grab.release();
    await body.stepAsync(5);
    expect(largestGap(positionsOf(mesh), rest)).toBeLessThan(0.005 * height);
  }
  expect(furthest).toBeGreaterThan(0.5 * height);
});

test.for(["cube", "block"])("the %s comes back from any shape, however far inside out", async (asset) => {
  const body = await softCube(asset, {}, 2);
  const rest = positionsOf(body.attachedNode);
  const state = await body.saveStateAsync();
  const random = createRandom(4);
  for (let round = 0; round < 12; round++) {
    const latent = body.asset.info.trained.max.map((most) => 20 * most * (random() - 0.5));
    body.restoreState({ ...state, values: { ...state.values, latent } });
    await body.stepAsync(0);
    expect(largestGap(positionsOf(body.attachedNode), rest)).toBeGreaterThan(SIDE);
    await body.stepAsync(6);
    expect(largestGap(positionsOf(body.attachedNode), rest)).toBeLessThan(0.002 * SIDE);
  }
});
