import { describe, expect, it } from "vitest";
import { padPoints } from "../../plugin/math/points.js";
import { createRandom, range } from "../../plugin/math/random.js";
import { add, cross, length, pointAt, scale, subtract } from "../../plugin/math/vec3.js";
import { offlineKernels } from "../../tools/kernels.js";
import { meanOf } from "../../plugin/builder/math/rigid-fit.js";
import { PARTICLE } from "../../tools/generated/layouts.js";
import { FullOrderModel } from "../../tools/mpm/full-order.js";

const FRAMES = ["world", "material"];
const FLOOR = { min: [-9, -9, -9], max: [9, 1e-6, 9] };

/** A block from the origin with eight particles to a cell, whose waves travel at 1 m/s when ν is 0. */
function block(
  sides,
  cellSize,
  { transfer = "apic", frame, poissonRatio = 0.3, pins = [], jitter = 0 } = {},
) {
  const random = createRandom(3);
  const [nx, ny, nz] = sides.map((side) => Math.round((2 * side) / cellSize));
  const positions = range(nx * ny * nz).flatMap((i) =>
    [i % nx, Math.floor(i / nx) % ny, Math.floor(i / (nx * ny))].map(
      (at) => ((at + 0.5 + jitter * (random() - 0.5)) * cellSize) / 2,
    ),
  );
  return {
    positions: Float32Array.from(positions),
    material: { youngsModulus: 1000, density: 1000, poissonRatio, damping: 0 },
    pins,
    grid: { cellSize, timeStep: 0.3 * cellSize, transfer, frame },
  };
}

const vector = (model, particle, field) => [
  ...model.particles.subarray(particle * PARTICLE.words + field).subarray(0, 3),
];

function start(body, velocityAt = () => [0, 0, 0], events = []) {
  const model = new FullOrderModel(body, { snapshotTimes: [], events });
  for (const i of range(model.count))
    model.particles.set(velocityAt(pointAt(body.positions, i)), i * PARTICLE.words + PARTICLE.velocity);
  return model;
}

/** Per particle, about the origin. An APIC particle also spins: its inertia is a quarter of the cell size squared. */
function angularMomentum(model, { grid }) {
  const total = range(model.count).map((i) => {
    const [x, y, z] = range(3).map((column) => vector(model, i, PARTICLE.affineX + 4 * column));
    const spin = scale(
      [y[2] - z[1], z[0] - x[2], x[1] - y[0]],
      grid.transfer === "apic" ? grid.cellSize ** 2 / 4 : 0,
    );
    return add(cross(vector(model, i, PARTICLE.position), vector(model, i, PARTICLE.velocity)), spin);
  });
  return scale(total.reduce(add), 1 / model.count);
}

/** Sums the last lane of the kernels' nodes. The offsets are those of the Grid structure. */
function gridMass({ grid }) {
  const { ints, floats } = offlineKernels();
  const [sizeX, sizeY, sizeZ, , , nodes] = ints.subarray(grid / 4 + 4);
  return range(sizeX * sizeY * sizeZ).reduce((sum, node) => sum + floats[nodes / 4 + 4 * node + 3], 0);
}

const tumbling = ([x, y, z]) =>
  add(cross([0.2, -0.1, 0.3], [x, y, z]), [0.1 * Math.sin(6 * y), 0.05, 0.3 * x * z]);

describe.each(["pic", "apic"])("a free, tumbling, wobbling block with %s", (transfer) => {
  const body = block([0.5, 0.75, 0.5], 0.125, { transfer, jitter: 0.8 });

  it("keeps its mass and momentum", () => {
    const model = start(body, tumbling);
    const momentum = meanOf(model.field(PARTICLE.velocity));
    for (let step = 0; step < 100; step++) {
      model.step();
      expect(gridMass(model) / model.count).toBeCloseTo(1, 5);
    }
    expect(length(subtract(meanOf(model.field(PARTICLE.velocity)), momentum))).toBeLessThan(
      1e-4 * length(momentum),
    );
    model.dispose();
  });

  it(transfer === "apic" ? "keeps its angular momentum" : "loses angular momentum", () => {
    const model = start(body, tumbling);
    const before = angularMomentum(model, body);
    for (let step = 0; step < 100; step++) model.step();
    const change = length(subtract(angularMomentum(model, body), before)) / length(before);
    if (transfer === "apic") expect(change).toBeLessThan(1e-4);
    else expect(change).toBeGreaterThan(0.05);
    model.dispose();
  });
});

it.each(FRAMES)(
  "converges to the frequency c / 4L of a bar that is fixed at one end, in the %s frame",
  (frame) => {
    const errors = [1 / 8, 1 / 16, 1 / 32, 1 / 64].map((cellSize) => {
      const body = block([cellSize, 1, cellSize], cellSize, { frame, poissonRatio: 0, pins: [FLOOR] });
      const model = start(body, ([, y]) => [0, 0.005 * Math.sin((Math.PI * y) / 2), 0]);
      const stretch = () => meanOf(model.field(PARTICLE.position))[1] - 0.5;
      let before;
      do {
        before = stretch();
        model.step();
      } while (stretch() > 0);
      const halfPeriod = model.time - (body.grid.timeStep * stretch()) / (stretch() - before);
      model.dispose();
      return Math.abs(2 / halfPeriod - 1);
    });
    for (const i of [1, 2, 3]) expect(errors[i]).toBeLessThan(0.65 * errors[i - 1]);
    expect(errors[3]).toBeLessThan(0.005);
  },
);

it("falls freely under a body force, and carries tracers along", () => {
  const body = block([0.5, 0.5, 0.5], 0.125);
  const model = start(body, undefined, [
    { type: "field", start: 0, end: Infinity, acceleration: [0, -2, 0] },
  ]);
  const tracers = padPoints([0.2, 0.3, 0.1]);
  for (let step = 0; step < 20; step++) {
    model.step();
    model.carry(tracers);
  }
  // Symplectic Euler is half a step ahead.
  const fall = model.time * (model.time + body.grid.timeStep);
  expect(meanOf(model.field(PARTICLE.position))[1]).toBeCloseTo(0.25 - fall, 4);
  expect(tracers[1]).toBeCloseTo(0.3 - fall, 4);
  model.dispose();
});

it.each(FRAMES)("moves a driven end as told while a pinned one stays, in the %s frame", (frame) => {
  const body = block([0.25, 1, 0.25], 0.0625, { frame, pins: [{ ...FLOOR, max: [9, 0.13, 9] }] });
  const region = { min: [-9, 0.8, -9], max: [9, 9, 9] };
  const drive = {
    type: "drive",
    start: 0,
    end: Infinity,
    region,
    velocity: [0, 0.05, 0],
    angularVelocity: [0, 0, 0],
    pivot: [0, 0, 0],
  };
  const model = start(body, undefined, [drive]);
  for (let step = 0; step < 100; step++) model.step();
  const moved = (i) => subtract(vector(model, i, PARTICLE.position), pointAt(body.positions, i));
  expect(length(moved(0))).toBe(0);
  expect(moved(model.count - 1)[1]).toBeCloseTo(0.05 * model.time, 4);
  model.dispose();
});

describe("a grid that is fixed to the material", () => {
  const displacements = (model, { positions }) =>
    range(model.count).map((i) => subtract(vector(model, i, PARTICLE.position), pointAt(positions, i)));
  const norm = (vectors) => Math.hypot(...vectors.map(length));
  const playFor = (model, seconds) => {
    while (model.time < seconds) model.step();
  };

  it("keeps momentum, and nearly all angular momentum, as a block tumbles by over a radian", () => {
    const body = block([0.5, 0.75, 0.5], 0.0625, { frame: "material", jitter: 0.8 });
    const model = start(body, tumbling);
    const momenta = () => {
      const spins = range(model.count).map((i) =>
        cross(vector(model, i, PARTICLE.position), vector(model, i, PARTICLE.velocity)),
      );
      return [meanOf(model.field(PARTICLE.velocity)), spins.reduce(add)];
    };
    const before = momenta();
    playFor(model, 4);
    const [linear, angular] = momenta().map((now, i) => length(subtract(now, before[i])) / length(before[i]));
    expect(linear).toBeLessThan(1e-4);
    expect(angular).toBeLessThan(0.01);
    model.dispose();
  });

  it("bends a post far over as a grid in the world does, and more alike the finer both are", () => {
    const gaps = [1 / 16, 1 / 32].map((cellSize) => {
      const [world, material] = FRAMES.map((frame) => {
        const body = block([0.25, 0.75, 0.25], cellSize, { frame, pins: [FLOOR] });
        const model = start(body, ([, y]) => [0.25 * y * y, 0, 0]);
        playFor(model, 3);
        const moved = displacements(model, body);
        model.dispose();
        return moved;
      });
      expect(Math.max(...world.map(length))).toBeGreaterThan(0.2);
      return norm(world.map((moved, i) => subtract(moved, material[i]))) / norm(world);
    });
    expect(gaps[1]).toBeLessThan(Math.min(0.02, gaps[0]));
  });

  it("lets a part swing through a pin's region, where a grid in the world catches it", () => {
    const [world, material] = FRAMES.map((frame) => {
      const pins = [
        { min: [-9, -9, -9], max: [1e-6, 9, 9] },
        { min: [0.5, -9, -9], max: [9, -0.13, 9] },
      ];
      const body = block([1, 0.25, 0.25], 0.0625, { frame, pins });
      const model = start(body, ([x]) => [0, -0.15 * x * x, 0]);
      playFor(model, 6);
      const lowest = Math.min(...displacements(model, body).map(([, y]) => y));
      model.dispose();
      return lowest;
    });
    expect(world).toBeGreaterThan(-0.15);
    expect(material).toBeLessThan(-0.25);
  });

  it("is pressed by a wall where its nodes have gone, not where they began", () => {
    const body = block([0.5, 0.5, 0.5], 0.0625, { frame: "material" });
    const floor = { point: [0, -0.3, 0], normal: [0, 1, 0], velocity: [0, 0, 0], friction: 0 };
    const model = start(body, () => [0, -0.1, 0], [{ type: "wall", start: 0, end: Infinity, ...floor }]);
    const speedAt = (seconds) => (playFor(model, seconds), meanOf(model.field(PARTICLE.velocity))[1]);
    expect(speedAt(2)).toBeCloseTo(-0.1, 4);
    expect(speedAt(5)).toBeGreaterThan(0.05);
    model.dispose();
  });

  it("turns a driven region about its pivot", () => {
    const body = block([0.25, 0.25, 0.25], 0.0625, { frame: "material" });
    const turning = { velocity: [0, 0, 0], angularVelocity: [0, 0, 0.2], pivot: [0, 0, 0] };
    const region = { center: [0, 0, 0], radius: 9 };
    const model = start(body, undefined, [{ type: "drive", start: 0, end: Infinity, region, ...turning }]);
    playFor(model, 5);
    const [x, y, z] = pointAt(body.positions, model.count - 1);
    const [cos, sin] = [Math.cos(0.2 * model.time), Math.sin(0.2 * model.time)];
    const gap = subtract(vector(model, model.count - 1, PARTICLE.position), [
      cos * x - sin * y,
      sin * x + cos * y,
      z,
    ]);
    expect(length(gap)).toBeLessThan(0.002);
    model.dispose();
  });
});

it("settles though a layer of it starts inside out", () => {
  const body = block([0.5, 0.5, 0.5], 0.125);
  body.material.damping = 3;
  const model = start(body);
  for (const i of range(model.count)) {
    const at = i * PARTICLE.words;
    if (Math.abs(body.positions[3 * i + 1] - 0.25) < 0.05)
      model.particles[at + PARTICLE.gradientX + 5] = -0.2;
  }
  for (let step = 0; step < 200; step++) model.step();
  expect(model.particles.every(Number.isFinite)).toBe(true);
  expect(
    Math.max(...range(model.count).map((i) => length(vector(model, i, PARTICLE.velocity)))),
  ).toBeLessThan(0.01);
  model.dispose();
});
