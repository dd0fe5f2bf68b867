// A bar that is pulled and let go. In logarithmic strains, it keeps (strain − yieldStrain) / (1 + hardening).
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { expect, test } from "vitest";
import { range } from "../../plugin/math/random.js";
import { PARTICLE } from "../../tools/generated/layouts.js";
import { FullOrderModel } from "../../tools/mpm/full-order.js";
import { vector } from "../physics/stage.js";
import { addToy, open } from "../physics/toys.js";

const CASES = [
  { strain: 0.25, yieldStrain: 0.1, hardening: 0 },
  { strain: 0.15, yieldStrain: 0.03, hardening: 0.1 },
  { strain: 0.25, yieldStrain: 0.05, hardening: 1 },
];
const keptOf = (strain, { yieldStrain, hardening }) => (strain - yieldStrain) / (1 + hardening);

/** The rod is 0.5 m long and 5 cm thick. Its strain is measured between the grips, as a testing machine does. */
async function pullRod({ strain, ...material }) {
  const stage = open({ gravity: 0 }, { worker: false, autoStep: false });
  const { body, volume } = await addToy(stage, "rod", { damping: 20, ...material });
  const grips = [0, 0.5].map((y) =>
    Object.assign(new TransformNode("grip", stage.scene), { position: vector(0, y, 0) }),
  );
  const holds = grips.map((grip) => body.attachRegion({ center: grip.position, radius: 0.05 }, grip));
  const measure = async () => {
    const [low, high] = await body.getKinematicsAsync([vector(0, 0.1, 0), vector(0, 0.4, 0)]);
    return Math.log(Vector3.Distance(low.position, high.position) / 0.3);
  };
  for (let frame = 1; frame <= 150; frame++) {
    grips[1].position.y = 0.5 + 0.45 * Math.expm1(strain) * Math.min(1, frame / 120);
    await body.stepAsync(1 / 60);
  }
  const pulled = await measure();
  for (const hold of holds) hold.release();
  await body.stepAsync(2);
  return { body, pulled, kept: await measure(), volume: volume() };
}

test.for(CASES)("the rod keeps the closed form's strain, and its volume: %o", async (material) => {
  const { body, pulled, kept, volume } = await pullRod(material);
  expect(pulled).toBeGreaterThan(0.8 * material.strain);
  expect(Math.abs(kept / keptOf(pulled, material) - 1)).toBeLessThan(0.1);
  expect(Math.abs(volume - 1)).toBeLessThan(0.05);
  expect(Math.abs(body.damage / kept - 1)).toBeLessThan(0.25);
});

test("below yield the rod keeps nothing", async () => {
  // Beside the grips the strain is nearly half as large again as between them.
  const { body, pulled, kept } = await pullRod({ strain: 0.054, yieldStrain: 0.1 });
  expect(pulled).toBeGreaterThan(0.06);
  expect(body.damage).toBe(0);
  expect(Math.abs(kept)).toBeLessThan(1e-4);
});

/** A bar of 1 m with eight particles to a cell, whose waves travel at 1 m/s. Its ends are driven apart. */
function pullFullOrderBar({ strain, ...material }, frame) {
  const [cellSize, across, along, seconds] = [0.05, 6, 40, 12];
  const positions = Float32Array.from(
    range(across * across * along).flatMap((i) =>
      [i % across, Math.floor(i / across ** 2), Math.floor(i / across) % across].map(
        (at) => ((at + 0.5) * cellSize) / 2,
      ),
    ),
  );
  const speed = (0.4 * Math.expm1(strain)) / seconds;
  const events = [-1, 1].map((side) => ({
    type: "drive",
    start: 0,
    end: seconds,
    region: { min: [-9, side < 0 ? -9 : 0.89, -9], max: [9, side < 0 ? 0.11 : 9, 9] },
    velocity: [0, side * speed, 0],
    angularVelocity: [0, 0, 0],
    pivot: [0, 0, 0],
  }));
  const body = {
    positions,
    material: { youngsModulus: 1000, density: 1000, poissonRatio: 0.3, damping: 3, ...material },
    pins: [],
    grid: { cellSize, timeStep: 0.3 * cellSize, transfer: "apic", frame },
  };
  const model = new FullOrderModel(body, { snapshotTimes: [], events });
  const gauge = range(model.count).filter((i) => Math.abs(positions[3 * i + 1] - 0.5) < 0.2);
  const strainAt = (time, axis) => {
    while (model.time < time) model.step();
    const { particles } = model;
    return (
      gauge.reduce(
        (sum, i) => sum + Math.log(particles[i * PARTICLE.words + PARTICLE.gradientX + 5 * axis]),
        0,
      ) / gauge.length
    );
  };
  const pulled = strainAt(seconds, 1);
  const kept = [0, 1, 2].map((axis) => strainAt(seconds + 6, axis));
  model.dispose();
  return { pulled, kept: kept[1], volume: Math.exp(kept[0] + kept[1] + kept[2]) };
}

test.for(["world", "material"])("so does the full-order model's bar, on a grid in the %s", (frame) => {
  for (const material of CASES.slice(1)) {
    const { pulled, kept, volume } = pullFullOrderBar(material, frame);
    expect(pulled).toBeGreaterThan(0.7 * material.strain);
    expect(Math.abs(kept / keptOf(pulled, material) - 1)).toBeLessThan(0.1);
    expect(Math.abs(volume - 1)).toBeLessThan(0.05);
  }
  const below = pullFullOrderBar({ strain: 0.04, yieldStrain: 0.1 }, frame);
  expect(Math.abs(below.kept)).toBeLessThan(0.03 * below.pulled);
});
