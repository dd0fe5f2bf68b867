import { expect, test } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { largestGap, positionsOf } from "../behavior/fixtures.js";
import { pointsOf, vector } from "../physics/stage.js";
import { addToy, fileOf, open } from "../physics/toys.js";
import { deepestOverlap } from "./overlap.js";

/** Grabs a toy at the first point of each of `pulls`, and takes `frames` to bring it to the second. Lengths are in its size. */
async function pull(
  name,
  pulls,
  { frames = 60, substeps = 1, scaling = vector(1, 1, 1), ...options },
  watch,
) {
  const stage = open({ gravity: 0 }, { worker: false, autoStep: false });
  stage.world.substeps = substeps;
  const toy = await addToy(stage, name, options);
  toy.mesh.scaling = scaling;
  const { triangles } = readAsset(fileOf(name), name).surface;
  const place = (point) => vector(...point).multiply(scaling);
  const grabs = pulls.map(([from]) => toy.body.grab(place(from)));
  const local = () =>
    Array.from({ length: toy.mesh.getTotalVertices() }, (_, i) =>
      vector(...positionsOf(toy.mesh).slice(3 * i, 3 * i + 3)),
    );
  let overlap = 0;
  for (let frame = 1; frame <= 90; frame++) {
    const share = Math.min(1, frame / frames);
    pulls.forEach(([from, to], i) =>
      grabs[i].moveTo(
        place(from)
          .scale(1 - share)
          .add(place(to).scale(share)),
      ),
    );
    await toy.body.stepAsync(1 / 60);
    await watch?.(toy);
    if ([frames + 2, frames + 6, 90].includes(frame))
      overlap = Math.max(overlap, deepestOverlap(local(), triangles) / toy.size);
  }
  const letGo = () => (grabs.forEach((grab) => grab.release()), toy.body.stepAsync(4));
  return { ...toy, overlap, letGo };
}

const across = (x, y, z, to) =>
  [1, -1].map((side) => [
    [side * x, y, z],
    [side * to, y, z],
  ]);
/** On the ring's rim, and on the walls of its hole. */
const [SQUEEZE, WALLS] = [across(0.2, 0.068, 0, 0.06), across(0.054, 0.068, 0, -0.045)];
/** The bear is held by its head and its seat, and a paw is pulled into its belly. */
const HUG = [
  [
    [0.15, 0.165, 0.08],
    [0.03, 0.1, 0.04],
  ],
  [
    [0, 0.37, 0],
    [0, 0.37, 0],
  ],
  [
    [-0.09, 0.06, 0],
    [-0.09, 0.06, 0],
  ],
  [
    [0, 0.03, -0.12],
    [0, 0.03, -0.12],
  ],
];
/** The rod's ends are brought together over its middle, and beyond. */
const FOLD = [
  [
    [0, 0, 0],
    [0.15, 0.27, 0],
  ],
  [
    [0, 0.5, 0],
    [0.15, 0.23, 0],
  ],
  [
    [0, 0.25, 0],
    [0, 0.25, 0],
  ],
];

test.for([
  ["ring", "squeezed", SQUEEZE, {}],
  ["ring", "squeezed at once", SQUEEZE, { frames: 1, grabStrength: 10 }],
  ["ring", "squeezed, mirrored and doubled", SQUEEZE, { scaling: vector(-2, 2, 2) }],
  ["ring", "pulled by the walls of its hole", WALLS, {}],
  ["ring", "pulled by those at once", WALLS, { frames: 1 }],
  ["ring", "squeezed in substeps", SQUEEZE, { substeps: 3 }],
  ["bear", "with its arm pulled to its belly", HUG, {}],
  ["bear", "with its arm pulled at once", HUG, { frames: 1 }],
  ["pinned-bear", "with its arm pulled to its belly", HUG.slice(0, 1), {}],
  ["rod", "folded", FOLD, {}],
])("the %s, %s, stays out of itself and unfolds", async ([name, , pulls, options]) => {
  const without = await pull(name, pulls, options);
  const { overlap, letGo, stray } = await pull(name, pulls, { ...options, selfCollision: true });
  await letGo();
  expect(without.overlap).toBeGreaterThan(0.04);
  expect(overlap).toBeLessThan(0.03);
  expect(stray()).toBeLessThan(0.02);
});

test("the walls of the ring's hole stop at each other", async () => {
  const gaps = [];
  await pull("ring", SQUEEZE, { selfCollision: true }, async ({ body, size }) => {
    const [right, left] = await body.getKinematicsAsync(WALLS.map(([from]) => vector(...from)));
    gaps.push((right.position.x - left.position.x) / size);
  });
  expect(Math.min(...gaps)).toBeGreaterThan(-0.03);
  expect(gaps.at(-1)).toBeLessThan(0.03);
});

test("switched on in a body that has crossed itself, it lets the body unfold", async () => {
  const { body, overlap, letGo, stray } = await pull("ring", SQUEEZE, {});
  expect(overlap).toBeGreaterThan(0.1);
  body.selfCollision = true;
  await body.stepAsync(0.5);
  await letGo();
  expect(stray()).toBeLessThan(0.02);
});

test("friction keeps the walls of the ring's hole from sliding on each other", async () => {
  const slides = [];
  for (const friction of [0, 1]) {
    const { body } = await pull("ring", SQUEEZE, { selfCollision: true, friction });
    const placesOf = async (points) =>
      (await body.getKinematicsAsync(points)).map(({ position }) => position);
    const shear = async () =>
      (await placesOf(WALLS.map(([from]) => vector(...from)))).reduce((right, left) => right.subtract(left))
        .z;
    const before = await shear();
    const tops = await placesOf([vector(0.1, 0.13, 0), vector(-0.1, 0.13, 0)]);
    tops.forEach((point, i) =>
      body.poke({ point, impulse: vector(0, 0, (i ? -0.4 : 0.4) * body.typicalImpulse) }),
    );
    await body.stepAsync(0.08);
    slides.push(Math.abs((await shear()) - before));
  }
  expect(slides[0]).toBeGreaterThan(0.001);
  expect(slides[1]).toBeLessThan(0.3 * slides[0]);
});

test("a ring that yields is pinched shut without crossing, and keeps a narrower hole", async () => {
  const { body, overlap, letGo } = await pull("ring", SQUEEZE, {
    selfCollision: true,
    yieldStrain: 0.03,
    hardening: 0.1,
  });
  await letGo();
  const [right, left] = await body.getKinematicsAsync(WALLS.map(([from]) => vector(...from)));
  const gap = right.position.subtract(left.position).x;
  expect(overlap).toBeLessThan(0.03);
  expect(gap).toBeGreaterThan(0);
  expect(gap).toBeLessThan(0.7 * 2 * WALLS[0][0][0]);
});

test.for(["bear", "ring", "pinned-bear", "jelly", "antenna", "rod", "cube"])(
  "the %s does not fight itself at rest or in a small wobble",
  async (name) => {
    const shapes = [];
    for (const selfCollision of [false, true]) {
      const { body, mesh } = await addToy(open({ gravity: 0 }, { worker: false, autoStep: false }), name, {
        selfCollision,
      });
      await body.stepAsync(1);
      expect(body.isSleeping).toBe(true);
      body.poke({ point: pointsOf(body)[0], impulse: vector(0.1 * body.typicalImpulse) });
      await body.stepAsync(0.3);
      shapes.push(positionsOf(mesh));
    }
    expect(largestGap(...shapes)).toBe(0);
  },
);
