import { expect, test } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { createRandom, range } from "../../plugin/math/random.js";
import { pointsOf, vector } from "../physics/stage.js";
import { addToy, fileOf, open } from "../physics/toys.js";
import { determinant } from "../support/oracle-decoder.js";
import { energyOf, gradientsAt } from "./cubature-points.js";

const BY_HAND = { worker: false, autoStep: false };

test.for([
  ["cube", 1],
  ["rod", 1],
  ["pinned-bear", 1],
  ["sphere", 1],
  ["sphere", 4],
  ["block", 4],
  ["block", 1],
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
    const rises = energies.slice(1).map((energy, i) => energy - Math.min(...energies.slice(0, i + 1)));
    expect(body.damage).toBeGreaterThan(0.005);
    expect(Math.max(...rises)).toBeLessThan(0.01 * energies[0]);
    expect(energies.at(-1)).toBeLessThan(energies[0]);
  },
);

test.for([1, 10, 30])("a ball of stiffness %i that yields bounces lower each time", async (stiffness) => {
  const stage = open();
  stage.floor();
  const { body, center } = await addToy(stage, "sphere", {
    center: vector(0, 0.75, 0),
    yieldStrain: 0.05,
    damping: 0,
    stiffness,
  });
  const heights = await stage.play(2.5, () => center().y);
  const peaks = [0.75, ...heights.filter((y, i) => y > heights[i - 1] && y > heights[i + 1])];
  peaks.slice(1).forEach((peak, i) => expect(peak).toBeLessThan(peaks[i] + 0.002));
  expect(body.damage).toBeGreaterThan(0);
});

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
