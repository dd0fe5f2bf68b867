// Lasting dents against the full-order model's, and the bakes of materials that yield.
import { expect, test } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { buildAsset } from "../../plugin/builder/build.js";
import { median } from "../../plugin/builder/math/median.js";
import { normalize } from "../../plugin/math/vec3.js";
import { bake } from "../../tools/bake/bake.js";
import { boxMesh } from "../../tools/mesh/primitives.js";
import { vector } from "../physics/stage.js";
import { addToy, nameAsset, open } from "../physics/toys.js";
import { compareDrop, comparePoke, fullOrderBody, unseenPokes } from "./dents.js";

const BOX = { min: [-0.15, -0.15, -0.15], max: [0.15, 0.15, 0.15] };

function expectAlike(dents) {
  expect(median(dents.map(({ depth }) => depth))).toBeGreaterThan(0.02);
  expect(median(dents.map(({ error }) => error))).toBeLessThan(0.3);
  expect(Math.abs(median(dents.map(({ size }) => size)) - 1)).toBeLessThan(0.3);
}

test("unseen pokes dent the clay bear as they do the full-order one", async () => {
  const model = fullOrderBody("clay-bear");
  const dents = [];
  for (const poke of unseenPokes(model, 5)) dents.push(await comparePoke(model, poke));
  expectAlike(dents);
});

test("so do drops on its seat and on its side", async () => {
  const model = fullOrderBody("clay-bear");
  const dents = [];
  for (const [up, height] of [
    [[0, 1, 0], 0.3],
    [[0.2, 1, 0.1], 0.6],
    [[1, 0.8, 0.3], 0.5],
  ])
    dents.push(await compareDrop(model, normalize(up), height));
  expectAlike(dents);
});

test("an instant body of metal yields with no options, and its recipe can say otherwise", async () => {
  const { positions, triangles: indices } = boxMesh(BOX.min, BOX.max);
  const recipe = { material: "metal", pin: ["bottom"], latentSize: 32, recoveryRate: 0.01 };
  const bytes = nameAsset("metal", await buildAsset({ positions, indices }, recipe));
  expect(readAsset(bytes, "metal").info.material).toMatchObject({ yieldStrain: 0.06, recoveryRate: 0.01 });
  const { body, stray } = await addToy(open(), "metal");
  expect([body.yieldStrain, body.hardening, body.recoveryRate]).toEqual([0.06, 0.3, 0.01]);
  body.poke({ point: vector(0.15, 0.3, 0), impulse: vector(-2 * body.typicalImpulse) });
  await body.stepAsync(2);
  expect([body.damage > 0.01, stray() > 0.03]).toEqual([true, true]);
});

test("a material that yields cannot be baked for the grid solver", async () => {
  await expect(
    bake({ mesh: { box: BOX }, pin: ["bottom"], material: "clay", solver: "grid" }),
  ).rejects.toThrow(/a material that yields needs/);
});
