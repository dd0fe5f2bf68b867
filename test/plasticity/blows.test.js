import { expect, test } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { createRandom, range } from "../../plugin/math/random.js";
import { GRAVITY, pointsOf, vector } from "../physics/stage.js";
import { addToy, fileOf, open } from "../physics/toys.js";
import { determinant, plus } from "../support/oracle-decoder.js";
import { energyOf, gradientsAt } from "./cubature-points.js";

const BY_HAND = { worker: false, autoStep: false };

/** Above the lowest value before it. */
const largestRise = (values) =>
  Math.max(...values.map((value, i) => value - Math.min(...values.slice(0, i + 1))));

test.for([
  ["cube", 1],
  ["rod", 1],
  ["pinned-bear", 1],
  ["sphere", 1],
  ["block", 4],
])(
  "the energy of the %s never grows after a blow, without damping, at %i substeps",
  async ([name, substeps]) => {
    const stage = open({ gravity: 0 }, BY_HAND);
    stage.world.substeps = substeps;
    const { body } = await addToy(stage, name, { yieldStrain: 0.03, damping: 0, allowSleep: false });
    const asset = readAsset(fileOf(name), name);
    const point = pointsOf(body).reduce((best, each) => (each.x + each.y > best.x + best.y ? each : best));
    body.poke({ point, impulse: vector(-0.5 * body.typicalImpulse) });
    await body.stepAsync(asset.info.poke.duration + 1 / 60);
    const energies = [];
    for (let frame = 0; frame < 40; frame++) {
      energies.push(energyOf(asset, (await body.saveStateAsync()).values));
      await body.stepAsync(1 / 60);
    }
    expect(body.damage).toBeGreaterThan(0.005);
    expect(largestRise(energies)).toBeLessThan(0.01 * energies[0]);
    expect(energies.at(-1)).toBeLessThan(energies[0]);
  },
);

test.for([1, 10, 30])(
  "nor does that of a ball of stiffness %i that bounces and rolls on a floor",
  async (stiffness) => {
    const stage = open({}, BY_HAND);
    stage.floor();
    const { body } = await addToy(stage, "sphere", {
      center: vector(0, 0.75, 0),
      yieldStrain: 0.05,
      damping: 0,
      stiffness,
    });
    const asset = readAsset(fileOf("sphere"), "sphere");
    const energies = [];
    for (let sample = 0; sample < 25; sample++) {
      const { values } = await body.saveStateAsync();
      // The momentum is half a step ahead of the position.
      values.velocity = plus(values.velocity, values.acceleration, -1 / 120);
      // In the middle of an impact, the state does not show all of the energy: the integrator's history has some.
      if (Math.abs(values.acceleration[1] + GRAVITY) < 1.5 * GRAVITY)
        energies.push(energyOf(asset, values, stiffness) + GRAVITY * (values.position[1] - 0.15));
      await body.stepAsync(0.1);
    }
    expect(largestRise(energies)).toBeLessThan(0.01 * energies[0]);
    expect(body.damage).toBeGreaterThan(0);
  },
);

test.for([
  ["block", "anywhere"],
  ["block", "on one spot"],
  ["pinned-bear", "on one spot"],
  ["cube", "anywhere"],
  ["bear", "anywhere"],
  ["ring", "anywhere"],
  ["rod", "anywhere"],
])("a hundred blows leave the %s finite and not inside out, struck %s", async ([name, where]) => {
  const stage = open({}, BY_HAND);
  stage.floor();
  const { body, center, volume } = await addToy(stage, name, { yieldStrain: 0.06, hardening: 0 });
  const random = createRandom(4);
  const highest = pointsOf(body).reduce((best, each, i, all) => (each.y > all[best].y ? i : best), 0);
  for (let blow = 0; blow < 100; blow++) {
    const points = pointsOf(body);
    const point = points[where === "anywhere" ? Math.floor(random() * points.length) : highest];
    const direction =
      where === "anywhere" ? center().subtract(point).normalize() : vector(0.3, -1, 0).normalize();
    body.poke({ point, impulse: direction.scale((0.5 + random()) * body.typicalImpulse) });
    await body.stepAsync(0.2);
  }
  await body.stepAsync(10);
  const asset = readAsset(fileOf(name), name);
  const atPoints = gradientsAt(asset, (await body.saveStateAsync()).values.latent).map(determinant);
  const probes = range(300).map((i) =>
    vector(...asset.points.subarray(3 * Math.floor((i * asset.points.length) / 900)).slice(0, 3)),
  );
  const between = (await body.getKinematicsAsync(probes)).map(({ deformationGradient }) =>
    deformationGradient.determinant(),
  );
  const inverted = between.filter((ratio) => ratio <= 0).length / between.length;
  expect(body.damage).toBeGreaterThan(0.05);
  expect(Math.min(...atPoints)).toBeGreaterThan(0.3);
  expect(inverted).toBeLessThan(0.02);
  expect(Math.abs(volume() - 1)).toBeLessThan(0.15);
  expect(body.isSleeping).toBe(true);
});
