// The loads and the resolution of the paper's method, against a bar's closed forms where there is one.
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { expect, test } from "vitest";
import { boxMesh } from "../../tools/mesh/primitives.js";
import { coarseCylinder } from "./coarse-cylinder.js";
import { attach, createCylinder, createScene, expectNear, shearAsset, vector } from "./fixtures.js";

const BLOCK = boxMesh([-0.2, -0.1, -0.15], [0.2, 0.1, 0.15]);
const TOP = { min: vector(-9, 0.1, -9), max: vector(9, 9, 9) };

async function block(options, { scale = 1 } = {}) {
  const mesh = CreateBox("block", { width: 0.4, height: 0.2, depth: 0.3 }, createScene());
  mesh.scaling.setAll(scale);
  return attach(mesh, { asset: shearAsset(BLOCK, { free: true }), gravityFactor: 0, ...options });
}

test("a traction gives a free body its force times the area in the region, until it is released", async () => {
  const body = await block({}, { scale: 2 });
  // Half of the top, which is two triangles.
  const traction = body.applyTraction(
    { min: vector(-0.2, 0.2, -9), max: vector(0.2, 9, 9) },
    vector(0, 50, 0),
  );
  await body.stepAsync(0.5);
  traction.release();
  await body.stepAsync(0.5);
  expectNear(body.getLinearVelocity().scale(body.mass), vector(0, 50 * 0.4 * 0.6 * 0.5, 0), 0.1);
  expect(() => body.applyTraction({ center: vector(), radius: 0.1 }, vector(1))).toThrow(
    /none of the surface/,
  );
  expect(() => body.applyTraction(TOP, vector(NaN))).toThrow(/traction\.x/);
});

test("under a traction, a block's shear converges to stress over shear modulus as the grid is refined", async () => {
  const body = await block({ solver: "grid", damping: 20 });
  const { youngsModulus, poissonRatio } = body.asset.info.material;
  const exact = (30 * 2 * (1 + poissonRatio)) / youngsModulus;
  body.applyTraction(TOP, vector(30));
  const shears = [];
  for (const resolution of [2, 4]) {
    body.scheme = { resolution, pointsPerCell: 1, samples: 2000 };
    await body.stepAsync(0.5);
    const [{ position }] = await body.getKinematicsAsync([vector(0, 0.1, 0)]);
    shears.push(position.x / 0.2);
  }
  // The transfers blur the free faces over a cell, an error of first order that extrapolation removes.
  expect((2 * shears[1] - shears[0]) / exact).toBeCloseTo(1, 1);
});

const TIP = vector(0, 0.4, 0);

test("a pinned body sags in proportion to its gravity factor", async () => {
  const sagAt = async (gravityFactor) => {
    const mesh = createCylinder(createScene());
    mesh.rotation.z = Math.PI / 2;
    const body = await attach(mesh, { gravityFactor });
    await body.stepAsync(0.15);
    return 0.2 - (await body.getKinematicsAsync([TIP]))[0].position.y;
  };
  const [none, some, more] = [await sagAt(0), await sagAt(0.05), await sagAt(0.1)];
  expect(none).toBeCloseTo(0, 6);
  // Its tip is still falling almost freely.
  expect(Math.abs(more / (0.5 * 0.981 * 0.15 ** 2) - 1)).toBeLessThan(0.3);
  expect(more / some).toBeCloseTo(2, 0);
});

test("the resolution changes in mid-swing without a jump, and the swing goes on", async () => {
  const scene = createScene();
  const asset = coarseCylinder(1.5);
  const bodies = await Promise.all([0, 1].map(() => attach(createCylinder(scene), { asset })));
  const tips = async (seconds) => {
    await Promise.all(bodies.map((body) => body.stepAsync(seconds)));
    return Promise.all(bodies.map(async (body) => (await body.getKinematicsAsync([TIP]))[0].position));
  };
  for (const body of bodies)
    body.poke({ point: vector(-0.1, 0.38, 0), impulse: vector(body.typicalImpulse) });
  const [before] = await tips(0.15);
  bodies[1].scheme = { resolution: 2 };
  expectNear((await tips(0))[1], before, 1e-6);
  // A body is shown one of its own steps late, and the finer one's are half as long.
  await bodies[0].stepAsync(bodies[0].asset.info.grid.timeStep / 2);
  const [coarse, fine] = await tips(0.05);
  expect(fine).not.toEqual(coarse);
  expectNear(fine, coarse, 0.1 * coarse.subtract(before).length());
});
