import { readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { loadDeformableAssetAsync } from "../../plugin/client/asset.js";
import { createReferenceBodyAsync } from "../../tools/reference/index.js";

const load = (name) =>
  loadDeformableAssetAsync(readFileSync(new URL(`../../models/${name}.onnx`, import.meta.url)));
const [cylinder, bear] = await Promise.all([load("cylinder"), load("bear")]);
const xyz = (x, y, z) => ({ x, y, z });
const meanOf = (positions, axis) =>
  positions.reduce((sum, value, i) => (i % 3 === axis ? sum + value : sum), 0) / (positions.length / 3);

async function create(asset, options) {
  const body = await createReferenceBodyAsync(asset, options);
  onTestFinished(() => body.dispose());
  return body;
}

test("a free body falls as the closed form says, shown one step late, whatever the frames", async () => {
  const { timeStep } = bear.info.grid;
  const point = [0.01, 0.2, 0.03];
  const body = await create(bear, { gravity: xyz(0, -10, 0), damping: 0, points: point });
  for (const steps of [0.3, 7.7, 0, 13.5]) body.step(steps * timeStep);
  expect(body.steps).toBe(21);
  const fallAfter = (steps) => (10 * timeStep ** 2 * steps * (steps + 1)) / 2;
  const [x, y, z] = body.getPositions();
  expect((point[1] - y) / ((fallAfter(20) + fallAfter(21)) / 2)).toBeCloseTo(1, 2);
  expect([x, z]).toEqual([expect.closeTo(point[0], 5), expect.closeTo(point[2], 5)]);
});

test("a poke gives a free body its impulse", async () => {
  const { material, volume, poke } = bear.info;
  const body = await create(bear, { damping: 0 });
  expect(body.getPositions()).toHaveLength(3 * body.particleCount);
  body.step(0.005);
  body.poke({ point: xyz(0, 0.1, 0.1), impulse: xyz(0, 0, -0.5) });
  body.step(poke.duration + 0.005);
  const before = meanOf(body.getPositions(), 2);
  body.step(0.02);
  const momentum = (material.density * volume * (meanOf(body.getPositions(), 2) - before)) / 0.02;
  expect(momentum).toBeCloseTo(-0.5, 2);
});

test("a driven region moves and turns at its rates, and springs back when released", async () => {
  const { timeStep } = cylinder.info.grid;
  const body = await create(cylinder, { points: [0.05, 0.4, 0], damping: 10 });
  const top = { min: xyz(-1, 0.3, -1), max: xyz(1, 1, 1) };
  const hold = body.drive(top, { velocity: xyz(0, 0.2, 0), angularVelocity: xyz(0, 1, 0) });
  body.step(0.2 + timeStep);
  const [x, y, z] = body.getPositions();
  expect(y).toBeCloseTo(0.44, 2);
  expect(Math.atan2(-z, x)).toBeCloseTo(0.2, 1);
  hold.release();
  body.step(1.5);
  expect(body.getPositions()[1]).toBeCloseTo(0.4, 2);
});

test("four times the stiffness gives a quarter of the sag", async () => {
  const sag = async (stiffness) => {
    const body = await create(cylinder, {
      stiffness,
      damping: 25,
      gravity: xyz(0, -0.5, 0),
      points: [0, 0.4, 0],
    });
    body.step(1);
    return 0.4 - body.getPositions()[1];
  };
  const soft = await sag(1);
  // A column under its own weight shortens by ρ g L² / 2E. This one is only five cells wide.
  const { density, youngsModulus } = cylinder.info.material;
  expect(soft / ((density * 0.5 * 0.4 ** 2) / (2 * youngsModulus))).toSatisfy(
    (share) => Math.abs(share - 1) < 0.15,
  );
  expect(soft / (await sag(4))).toSatisfy((ratio) => Math.abs(ratio - 4) < 0.3);
});

describe("bad input is refused by name", () => {
  test.for([
    [{ points: [0, 1] }, /points must be/],
    [{ points: [0, NaN, 1] }, /points must be/],
    [{ points: 3 }, /points must be/],
    [{ gravity: xyz(0, Infinity, 0) }, /gravity\.y/],
    [{ stiffness: 0 }, /stiffness/],
    [{ dampening: 1 }, /"dampening"/],
  ])("%o", async ([options, message]) => {
    await expect(createReferenceBodyAsync(cylinder, options)).rejects.toThrow(message);
  });

  test("in calls, and after disposal", async () => {
    const body = await create(cylinder);
    expect(() => body.step(-1)).toThrow(/seconds/);
    expect(() => body.poke({ point: xyz(0, 0, 0) })).toThrow(/impulse/);
    expect(() => body.drive({ center: xyz(0, 0, 0), radius: NaN }, {})).toThrow(/radius/);
    body.dispose();
    expect(() => body.getPositions()).toThrow(expect.objectContaining({ code: "disposed" }));
  });
});
