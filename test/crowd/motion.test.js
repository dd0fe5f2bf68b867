// A pinned crowd against ordinary bodies, which have a solver of their own, and against what must hold of any.
import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { describe, expect, test } from "vitest";
import { createCrowdSimulation } from "../../plugin/entries/crowd.js";
import { getDeformableWorld } from "../../plugin/index.js";
import { serve } from "../../plugin/simulation/serve.js";
import { addBody, addCrowd, Agreement, ASSETS, at, createScene, displacementOf, FRAME } from "./fixtures.js";
import { gapBetween, place, play, pokeAtTop, positionsOf, probesOf, row, vector } from "./fixtures.js";

const ASKEW = Matrix.Compose(
  vector(1.5, 1.5, 1.5),
  Quaternion.RotationYawPitchRoll(1, 0.4, 0),
  vector(3, 1, -2),
);

/** The crowd's error over the body's motion. `act` does the same to both, and may return where they now stand. */
async function compare(asset, options, act, { frames = 120, substeps = 1 } = {}) {
  const scene = createScene();
  getDeformableWorld(scene).substeps = substeps;
  const crowd = await addCrowd(scene, asset, [at(), ASKEW], options);
  const body = await addBody(scene, asset, ASKEW, options);
  const [probes, agreement] = [probesOf(asset), new Agreement()];
  let matrix = ASKEW;
  for (let frame = 0; frame < frames; frame++) {
    matrix = act(frame, crowd, body) ?? matrix;
    await Promise.all([crowd.stepAsync(FRAME), body.stepAsync(FRAME)]);
    if (frame % 3 > 0) continue;
    const truth = (await body.getKinematicsAsync(probes)).map(({ position }) => position);
    const rest = probes.map((point) => Vector3.TransformCoordinates(point, matrix));
    agreement.add(await positionsOf(crowd, 1), truth, rest);
  }
  return agreement.error;
}

const pokesAt =
  (frames, strength = 1) =>
  (frame, crowd, body) => {
    if (!frames.includes(frame)) return;
    const poke = pokeAtTop(crowd.asset, ASKEW, strength * body.typicalImpulse, frame);
    crowd.poke(1, poke);
    body.poke(poke);
  };

// Struck harder at its tip, the antenna whips chaotically: two bodies whose pokes differ by 0.2% then part ways.
describe.each([
  ["cube", 1],
  ["antenna", 0.25],
  ["bear", 1],
])("an instance of the %s moves as a body does", (name, strength) => {
  test("when poked", async () => {
    expect(await compare(ASSETS[name], {}, pokesAt([0, 70], strength))).toBeLessThan(0.05);
  });

  test("when its matrix shakes it", async () => {
    const shake = (frame, crowd, body) => {
      const sway = strength * (1 - Math.cos(Math.min(frame, 63) / 10));
      const matrix = Matrix.RotationZ(0.1 * sway)
        .multiply(ASKEW)
        .multiply(at(0.1 * sway, 0, 0));
      crowd.attachedNode.thinInstanceSetMatrixAt(1, matrix);
      place(body.attachedNode, matrix);
      return matrix;
    };
    // The elastic solve's tolerance puts a body as slender as the antenna 7% off, and linear steps do not follow it there.
    expect(await compare(ASSETS[name], {}, shake)).toBeLessThan(name === "antenna" ? 0.1 : 0.05);
  });
});

test("so it does with other settings and substeps, and under pokes that overlap", async () => {
  const options = { stiffness: 2, damping: 1, gravityFactor: 0.5 };
  expect(await compare(ASSETS.cube, options, pokesAt([5, 8]), { frames: 60, substeps: 3 })).toBeLessThan(
    0.05,
  );
});

test("its kinematics are those of a body", async () => {
  const scene = createScene();
  const [crowd, body] = [
    await addCrowd(scene, ASSETS.cube, [ASKEW]),
    await addBody(scene, ASSETS.cube, ASKEW),
  ];
  expect(crowd.typicalImpulse / body.typicalImpulse).toBeCloseTo(1, 4);
  const poke = pokeAtTop(ASSETS.cube, ASKEW, body.typicalImpulse);
  crowd.poke(0, poke);
  body.poke(poke);
  await Promise.all([crowd.stepAsync(0.25), body.stepAsync(0.25)]);
  const point = [vector(0.1, 0.35, 0)];
  const [[ours], [theirs]] = [await crowd.getKinematicsAsync(0, point), await body.getKinematicsAsync(point)];
  expect(Vector3.Distance(ours.velocity, theirs.velocity)).toBeLessThan(0.08 * theirs.velocity.length());
  ours.deformationGradient.m.forEach((value, i) =>
    expect(value).toBeCloseTo(theirs.deformationGradient.m[i], 1),
  );
});

test("a steady wind bends an instance as that much gravity does, and it sleeps bent", async () => {
  const scene = createScene();
  const lying = Matrix.RotationZ(Math.PI / 2);
  const blown = await addCrowd(scene, ASSETS.cube, [lying], { wind: vector(0, -4.905, 0), gustiness: 0 });
  const body = await addBody(scene, ASSETS.cube, lying, { gravityFactor: 0.5 });
  await Promise.all([blown.stepAsync(8), body.stepAsync(8)]);
  const sagged = (await body.getKinematicsAsync(probesOf(ASSETS.cube))).map(({ position }) => position);
  expect(gapBetween(await positionsOf(blown, 0), sagged)).toBeLessThan(
    0.05 * (await displacementOf(blown, 0, lying)),
  );
  expect(blown.awakeCount).toBe(0);
  blown.wind.setAll(0);
  await blown.stepAsync(8);
  expect(await displacementOf(blown, 0, lying)).toBeLessThan(4e-4);
});

test("gusts reach the instances at different times", async () => {
  const crowd = await addCrowd(createScene(), ASSETS.cube, row(2, 2.5), {
    wind: vector(3, 0, 0),
    gustiness: 1,
  });
  const differences = [];
  for (let i = 0; i < 20; i++) {
    await crowd.stepAsync(0.2);
    differences.push((await displacementOf(crowd, 0, at())) - (await displacementOf(crowd, 1, at(2.5))));
  }
  expect(Math.max(...differences)).toBeGreaterThan(0.004);
  expect(Math.min(...differences)).toBeLessThan(-0.004);
});

test("only the poked instance wakes, and it goes back to sleep", async () => {
  const crowd = await addCrowd(createScene(), ASSETS.cube, row(50));
  crowd.poke(7, pokeAtTop(ASSETS.cube, at(14), crowd.typicalImpulse));
  await crowd.stepAsync(0.1);
  expect(crowd.awakeCount).toBe(1);
  expect(await displacementOf(crowd, 7, at(14))).toBeGreaterThan(0.005);
  expect(await displacementOf(crowd, 8, at(16))).toBeLessThan(1e-6);
  await crowd.stepAsync(10);
  expect(crowd.awakeCount).toBe(0);
});

/** A crowd whose worker is a channel to a simulation in this thread. */
function overChannel() {
  const { port1, port2 } = new MessageChannel();
  serve(createCrowdSimulation(), port2);
  return { worker: true, createCrowdWorker: () => Object.assign(port1, { terminate: () => port1.close() }) };
}

test.each([
  ["steps by hand", () => ({ ...overChannel(), autoStep: false })],
  ["rendered frames without a worker", () => ({})],
])("%s replay exactly, wherever the camera is", async (_, options) => {
  async function run(distance) {
    const scene = createScene();
    scene.activeCamera.position.z = -distance;
    const crowd = await addCrowd(scene, ASSETS.antenna, row(3), { ...options(), wind: vector(1, 0, 0) });
    for (let frame = 0; frame < 40; frame++) {
      if (frame % 9 === 0) crowd.poke(1, pokeAtTop(ASSETS.antenna, at(2), crowd.typicalImpulse, frame));
      await play(scene, 1);
      if (!crowd.autoStep) await crowd.stepAsync(1 / 45);
    }
    return positionsOf(crowd, 1);
  }
  expect(await run(1000)).toEqual(await run(1));
});

test("in a worker, a far instance takes other steps than a near one, and differs by less than a pixel", async () => {
  async function run(distance) {
    const scene = createScene();
    scene.activeCamera.position.z = -distance;
    const crowd = await addCrowd(scene, ASSETS.cube, [at()], overChannel());
    await crowd.stepAsync(0);
    crowd.poke(0, pokeAtTop(ASSETS.cube, at(), crowd.typicalImpulse));
    const shapes = [];
    for (let frame = 0; frame < 60; frame++) {
      scene.render();
      shapes.push(await positionsOf(crowd, 0));
    }
    const height = 2 * Math.tan(scene.activeCamera.fov / 2) * distance;
    return { shapes, pixel: height / scene.getEngine().getRenderHeight() };
  }
  const [near, far] = [await run(0.1), await run(8)];
  const worst = Math.max(...near.shapes.map((shape, i) => gapBetween(shape, far.shapes[i])));
  expect(worst).toBeGreaterThan(0);
  expect(worst).toBeLessThan(far.pixel);
});

test.each(["cube", "antenna"])("the %s comes back from wild pokes and jumps", async (name) => {
  const asset = ASSETS[name];
  const crowd = await addCrowd(createScene(), asset, [at()]);
  for (let frame = 0; frame < 60; frame++) {
    crowd.poke(0, pokeAtTop(asset, at(), crowd.typicalImpulse * 10 ** (frame % 12), frame));
    crowd.attachedNode.thinInstanceSetMatrixAt(0, at(frame % 7 === 1 ? 1e4 : 0));
    await crowd.stepAsync(FRAME);
  }
  expect(await displacementOf(crowd, 0, at())).toBeLessThan(2);
  await crowd.stepAsync(20);
  expect(await displacementOf(crowd, 0, at())).toBeLessThan(1e-3);
});
