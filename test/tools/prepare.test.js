import { expect, it } from "vitest";
import { interpolate } from "../../plugin/asset/distance-grid.js";
import { DISK_DIAMETER } from "../../plugin/asset/poisson-disk.js";
import { pointsIn } from "../../plugin/asset/region.js";
import { range } from "../../plugin/math/random.js";
import { distance, pointAt } from "../../plugin/math/vec3.js";
import { prepareBody } from "../../plugin/builder/body/prepare.js";
import { scenarioCost } from "../../plugin/builder/body/prepared-body.js";
import { mergeMeshes } from "../../tools/mesh/merge.js";
import { boxMesh, cylinderMesh } from "../../tools/mesh/primitives.js";
import { qualityPreset } from "../../plugin/builder/recipe/presets.js";
import { scenariosFor } from "../../tools/scenarios/families.js";

const prepare = (mesh, recipe) =>
  prepareBody({ mesh: "toy.glb", quality: "draft", pin: ["bottom"], ...recipe }, mesh);
const post = (size) => boxMesh([0, 0, 0], [size / 3, size, size / 3]);

it("gives an 8 cm mesh and a 176 m one the same wobble", () => {
  const [small, large] = [0.08, 176].map((size) => prepare(post(size)));
  for (const { period } of [small, large]) expect(period).toBeCloseTo(0.5, 2);
  expect(
    large.body.material.youngsModulus / small.body.material.youngsModulus / (176 / 0.08) ** 2,
  ).toBeCloseTo(1, 1);
});

it("measures a slender post's period near beam theory's", () => {
  const { period } = prepare(boxMesh([0, 0, 0], [0.2, 1.2, 0.2]), { youngsModulus: 1e6, poissonRatio: 0 });
  const beam = (2 * Math.PI * 1.2 ** 2) / (3.516 * Math.sqrt((1e6 * 0.2 ** 2) / (12 * 1000)));
  expect(Math.abs(period / beam - 1)).toBeLessThan(0.2);
});

it("fills the volume with Poisson-disk particles", () => {
  const { body } = prepare(cylinderMesh(0.1, 0.4, "x"), {
    pin: [],
    grid: { cellSize: 0.04, particlesPerCell: 7 },
  });
  const points = range(body.positions.length / 3).map((i) => pointAt(body.positions, i));
  expect(points.length / ((7 * Math.PI * 0.01 * 0.4) / 0.04 ** 3)).toBeCloseTo(1, 1);
  expect(Math.max(...points.map(([, y, z]) => Math.hypot(y, z)))).toBeLessThan(0.102);
  const closest = Math.min(
    ...points.slice(1).map((a, i) => Math.min(...points.slice(0, i + 1).map((b) => distance(a, b)))),
  );
  expect(closest).toBeGreaterThan((0.999 * DISK_DIAMETER * 0.04) / Math.cbrt(7));
});

it("pins more than the tip of a spike", () => {
  const spiked = mergeMeshes([boxMesh([0, 0.15, 0], [1, 1, 1]), boxMesh([0.45, 0, 0.45], [0.55, 0.5, 0.55])]);
  const { body } = prepare(spiked);
  expect(pointsIn(body.pins[0], body.positions).length / (body.positions.length / 3)).toBeGreaterThan(0.02);
});

it.each([
  [{}, "material"],
  [{ grid: { frame: "world" } }, "world"],
  [{ pin: [] }, "world"],
  [{ decoder: "mlp" }, "world"],
  [{ solver: "grid" }, "world"],
  [{ scenarios: { family: "gravity" } }, "world"],
])("gives %j a grid in the %s frame", (recipe, frame) => {
  expect(prepare(post(1), recipe).body.grid.frame).toBe(frame);
});

it("spends a budget that is left over on more runs, and not on more snapshots", () => {
  const specimen = prepare(post(1));
  const runCost = (runs) => qualityPreset(specimen.recipe).budget / runs;
  const [usual, cheap] = [80, 200].map((runs) => {
    const period = (specimen.period * runCost(runs)) / scenarioCost(specimen);
    return scenariosFor({ ...specimen, period }, 1).training.map(({ snapshotTimes }) => snapshotTimes);
  });
  expect([usual.length, cheap.length]).toEqual([64, 128]);
  expect(cheap.flat()).toHaveLength(usual.flat().length);
  // Runs 0 and 16 are of one kind, and between them see every moment.
  expect(new Set([...cheap[0], ...cheap[16]]).size).toBe(usual[0].length);
});

it("paints regions of stiffness", () => {
  const { volume } = prepare(post(1), { regions: [{ region: "top", stiffness: 4 }] });
  expect([0.2, 0.9].map((y) => interpolate(volume, volume.stiffness, [0.15, y, 0.15]))).toEqual([1, 4]);
});

it.each([
  [{ pin: [{ center: [5, 5, 5], radius: 0.1 }] }, /touches none of the body, which spans \(0, 0, 0\) to/],
  [{ pin: [{ center: [0, 0, 0], radius: 9 }] }, /hold nearly all/],
  [{ regions: [{ region: { center: [5, 5, 5], radius: 0.1 }, stiffness: 2 }] }, /touches none of the body/],
  [{ grid: { timeStep: 0.5 } }, /stable only below/],
  [{ grid: { cellSize: 1e-3 } }, /gives about \d+ particles/],
])("refuses %j, naming the cause", (recipe, cause) => {
  expect(() => prepare(post(1), recipe)).toThrow(cause);
});

it.each([
  [{ family: "gravity" }, 24, 6],
  [{ family: "torsion", depth: 0.1 }, 29, 7],
  [{ family: "rim-poke", radius: 0.1, speed: 0.5 }, 12, 24],
  [{ family: "tower", depth: 0.1 }, 16, 4],
  [{ family: "generated", count: 20 }, 20, 6],
])("never tests %j on what it trains on", (scenarios, trained, tested) => {
  const { training, test } = scenariosFor(prepare(post(1), { scenarios }), 1);
  expect([training.length, test.length]).toEqual([trained, tested]);
  expect(new Set([...training, ...test].map(({ events }) => JSON.stringify(events))).size).toBe(
    trained + tested,
  );
});
