import { afterAll, describe, expect, it } from "vitest";
import { MAX_LATENT_SIZE } from "../../plugin/asset/manifest.js";
import { specificModuli } from "../../plugin/asset/material.js";
import { MAX_LAYER_WIDTH } from "../../plugin/asset/read-asset.js";
import { drivenBoundary, fixedBoundary } from "../../plugin/grid/boundary.js";
import { createGridModel } from "../../plugin/grid/model.js";
import { defaultScheme } from "../../plugin/protocol/scheme.js";
import { createRandom, range } from "../../plugin/math/random.js";
import { Devices } from "../../plugin/gpu/devices.js";
import { WebGpuSteppers } from "../../plugin/gpu/grid/steppers.js";
import { GridSolver } from "../../plugin/grid/solver.js";
import { SharedAsset, SharedMesh } from "../../plugin/solver/shared.js";
import { watchGpu } from "../support/gpu.js";
import { apply, decode, deformMesh, minus, plus, rowsOf, times } from "../support/oracle-decoder.js";
import { reducedStep } from "../support/oracle-step.js";
import {
  cylinder,
  factoredAsset,
  largestGap,
  randomValues,
  relativeGap,
  testMesh,
  withOrthogonalModes,
} from "./fixtures.js";

const BACKENDS = ["wasm", "webgpu"];
const gpu = watchGpu();
const solver = new GridSolver(() => new WebGpuSteppers(new Devices(gpu)));
afterAll(() => solver.dispose());

const factored = factoredAsset();
const decoders = [
  ["mlp", cylinder],
  ["factored", factored],
];
const modelOf = (asset, scheme) =>
  createGridModel(asset, { ...defaultScheme(asset.info.latentSize), ...scheme });

const unlimited = (model) => ({
  ...model,
  min: times(model.min, 1e6),
  max: times(model.max, 1e6),
  maxSpeed: 1e6,
});

/** A deformed, moving body, `reach` of the way to the edge of its trained range. */
function movingState({ info }, reach = 0.3) {
  const random = createRandom(4);
  const within = (share) =>
    [...randomValues(random, info.latentSize, share)].map((value, k) => value * info.trained.max[k]);
  const [latent, rate] = [within(reach), within(3)];
  return Float32Array.from([...latent, ...rate, ...plus(latent, rate, -info.grid.timeStep)]);
}

/** A step with every kind of force: a field, a pin, a spinning drive, a push, a slack spring and a taut one. */
function busyStep({ info }, changes) {
  const drive = {
    region: { center: [0, 0.4, 0], radius: 0.05 },
    velocity: [0.1, -0.1, 0],
    angularVelocity: [0, 2, 0],
    pivot: [0, 0.4, 0],
  };
  return {
    index: 7,
    timeStep: info.grid.timeStep,
    ...specificModuli(info.material),
    kept: 0.97,
    acceleration: [1, 0, 4, 0, -2, 0, -4, 0, 3, 2, -9.8, 1],
    boundaries: [...fixedBoundary(info.pins[0].region), ...drivenBoundary(drive, 0.01)],
    loads: [
      { point: [0.08, 0.35, 0], acceleration: [-3, -2, 1], target: [0, 0, 0], stiffness: 0 },
      { point: [0, 0.3, 0.07], acceleration: [0, 0, 0], target: [0.02, 0.3, 0.08], stiffness: 200 },
      { point: [-0.06, 0.2, 0], acceleration: [0, 1, 0], target: [-1, 0.2, 0], stiffness: 30 },
    ],
    ...changes,
  };
}

async function advance(backend, asset, model, state, steps, { mesh = testMesh(), blend } = {}) {
  const shared = new SharedMesh(new SharedAsset(asset), mesh);
  const stepper = await solver.createStepper(backend, shared);
  const result = { state: state.slice(), vertices: new Float32Array(shared.vertexFloats) };
  await stepper.advance(
    model,
    result.state,
    steps,
    blend === undefined ? undefined : { blend, vertices: result.vertices },
  );
  expect(stepper.backend).toBe(backend);
  for (const owner of [stepper, shared, shared.asset]) owner.dispose();
  return result;
}

/**
 * Expects both backends to move and to accelerate the body as the oracle does, and returns the oracle's step.
 * The comparison is at material points, since a direction of q that moves none of them is ill determined.
 */
async function expectAgreement(asset, model, state, step = busyStep(asset), tolerance = 2e-4) {
  const size = asset.info.latentSize;
  const [latent, rate] = rowsOf(state, size);
  const jacobian = rowsOf(testMesh().positions, 3).flatMap((point) => decode(asset, point, latent).jacobian);
  const changesTo = (next) =>
    [latent, rate].map((start, i) => apply(jacobian, minus(rowsOf(next, size)[i], start)));
  const expected = reducedStep(asset, model, state, step);
  for (const backend of BACKENDS) {
    const next = (await advance(backend, asset, model, state, [step])).state;
    const gaps = changesTo(next).map((change, i) => relativeGap(change, changesTo(expected.state)[i]));
    expect(Math.max(...gaps), backend).toBeLessThan(tolerance);
    expect([...next.slice(2 * size)]).toEqual(latent);
  }
  return expected;
}

describe.each(decoders)("a step of the %s decoder agrees with the oracle", (_, asset) => {
  it.each([
    ["eulerian", "velocity"],
    ["eulerian", "position-velocity"],
    ["lagrangian", "velocity"],
    ["lagrangian", "position-velocity"],
  ])("with %s quadrature and %s projection", async (quadrature, projection) => {
    await expectAgreement(asset, modelOf(asset, { quadrature, projection }), movingState(asset));
  });
});

describe("a step agrees with the oracle", () => {
  const state = movingState(factored);

  it.each([
    { samples: "all", projection: "position-velocity" },
    { samples: 10, pointsPerCell: 3 },
    { pointsPerCell: 1, resolution: 2 },
    { quadrature: "lagrangian", resolution: 1.5 },
  ])("with the scheme %j", async (scheme) => {
    await expectAgreement(factored, modelOf(factored, scheme), state);
  });

  it("where material is inverted", async () => {
    const model = unlimited(modelOf(factored, { quadrature: "lagrangian" }));
    const { inverted } = await expectAgreement(factored, model, movingState(factored, 150));
    expect(inverted).toBeGreaterThan(50);
  });

  it.each(["velocity", "position-velocity"])(
    "at the limits of speed and range, with %s projection",
    async (projection) => {
      const model = modelOf(factored, { projection, pointsPerCell: 1 });
      const latent = [...state.slice(0, 8)];
      const limits = {
        maxSpeed: 0.02,
        min: latent.map((value, k) => (k < 4 ? value : -9)),
        max: latent.map((value, k) => (k < 4 ? value : 9)),
      };
      expect(await expectAgreement(factored, { ...model, ...limits }, state)).toMatchObject({
        slowed: true,
        stopped: 4,
      });
    },
  );

  it("for a wide network with the most modes that an asset may have", async () => {
    const wide = withOrthogonalModes(factoredAsset(MAX_LATENT_SIZE, [64, 192], 100));
    const model = unlimited(modelOf(wide, { samples: 300, pointsPerCell: 1 }));
    await expectAgreement(wide, model, movingState(wide), busyStep(wide), 2e-3);
  });

  it("for the widest layer that an asset may have", async () => {
    const widest = factoredAsset(8, [MAX_LAYER_WIDTH, 11]);
    await expectAgreement(widest, modelOf(widest, { samples: 10, pointsPerCell: 1 }), movingState(widest));
  });

  it("on a grid of 200 cells' height", async () => {
    const step = busyStep(factored, { timeStep: factored.info.grid.timeStep / 20 });
    await expectAgreement(
      factored,
      { ...modelOf(factored, { samples: 15, pointsPerCell: 1 }), cellSize: 0.0019 },
      state,
      step,
    );
  });
});

describe.each(decoders)("the vertices of the %s decoder", (_, asset) => {
  const model = modelOf(asset);
  const size = asset.info.latentSize;

  it.each(
    BACKENDS.flatMap((backend) => [
      [backend, true],
      [backend, false],
    ]),
  )("agree with the oracle on %s (tangents: %s)", async (backend, withTangents) => {
    const mesh = testMesh(withTangents);
    const state = movingState(asset).fill(0.1, 2 * size);
    const [latent, , previous] = rowsOf(state, size);
    const result = await advance(backend, asset, model, state, [], { mesh, blend: 0.25 });
    const expected = deformMesh(asset, mesh, plus(previous, minus(latent, previous), 0.25));
    expect(result.vertices).toHaveLength(expected.length);
    expect(largestGap(result.vertices, expected)).toBeLessThan(1e-5);
    expect(result.state).toEqual(state);
  });

  it.each(BACKENDS)("are exactly the mesh's at rest on %s", async (backend) => {
    const { positions } = testMesh();
    const { vertices } = await advance(backend, asset, model, new Float32Array(3 * size), [], { blend: 1 });
    expect(largestGap(positions, vertices)).toBe(0);
  });
});

describe("the WebGPU step", () => {
  const state = movingState(factored);
  const steps = range(3).map((index) => busyStep(factored, { index }));
  const countWork = async (asset, model) => {
    gpu.takeCounts();
    const result = await advance("webgpu", asset, model, state, steps);
    return { ...gpu.takeCounts(), ...result };
  };

  it("runs on a device with WebGPU's default limits, which Dawn enforces", async () => {
    await countWork(factored, modelOf(factored, { samples: 8, pointsPerCell: 1 }));
    expect(gpu.devices).toHaveLength(1);
    const defaults = {
      maxComputeWorkgroupStorageSize: 16384,
      maxComputeInvocationsPerWorkgroup: 256,
      maxStorageBuffersPerShaderStage: 8,
      maxStorageBufferBindingSize: 128 * 2 ** 20,
    };
    for (const [name, limit] of Object.entries(defaults))
      expect(gpu.devices[0].limits[name], name).toBe(limit);
  });

  it.each([
    ["mlp", "eulerian", "velocity", 13],
    ["mlp", "lagrangian", "position-velocity", 29],
    ["factored", "eulerian", "position-velocity", 26],
    ["factored", "lagrangian", "velocity", 11],
  ])(
    "of %s, %s and %s takes %i dispatches, and moves few bytes",
    async (name, quadrature, projection, dispatches) => {
      const asset = Object.fromEntries(decoders)[name];
      const model = modelOf(asset, { quadrature, projection, samples: 16, pointsPerCell: 1 });
      const count = async (stepCount) => {
        const steps = range(stepCount).map((index) => busyStep(asset, { index, loads: [], boundaries: [] }));
        gpu.takeCounts();
        const { state, vertices } = await advance("webgpu", asset, model, movingState(asset), steps, {
          blend: 1,
        });
        const counts = gpu.takeCounts();
        expect(counts).toMatchObject({ submits: 1, readBacks: 1 });
        expect(counts.bytesDown).toBeLessThanOrEqual(state.byteLength + vertices.byteLength + 256);
        return counts;
      };
      const [one, two] = [await count(1), await count(2)];
      expect(two.dispatches - one.dispatches).toBe(dispatches);
      expect(one.dispatches - dispatches).toBe(name === "mlp" ? 3 : 4);
      expect(two.bytesUp - one.bytesUp).toBeLessThanOrEqual(16 * model.sampler.count + 512);
    },
  );

  it.each(["eulerian", "lagrangian"])(
    "repeats bit for bit with %s quadrature, in one call or in several",
    async (quadrature) => {
      const model = modelOf(factored, { quadrature, pointsPerCell: 2, samples: 10 });
      let stepped = state;
      for (const step of steps) stepped = (await advance("webgpu", factored, model, stepped, [step])).state;
      expect((await countWork(factored, model)).state).toEqual(stepped);
    },
  );

  it("makes more room and starts over when the body covers far more cells than at rest", async () => {
    const model = modelOf(factored, { pointsPerCell: 1 });
    const shrunk = { ...factored, info: { ...factored.info, bounds: { min: [0, 0, 0], max: [0, 0, 0] } } };
    const [roomy, cramped] = [await countWork(factored, model), await countWork(shrunk, model)];
    expect(roomy.submits).toBe(1);
    expect(cramped.submits).toBeGreaterThan(1);
    expect(cramped.state).toEqual(roomy.state);
  });

  it("asks the same of the device for a thousand times the particles and cells", async () => {
    const model = modelOf(factored, { samples: 8, pointsPerCell: 1 });
    const small = await countWork(factored, { ...model, cellSize: 0.0019 });
    const large = await countWork(factored, {
      ...model,
      cellSize: 0.0002,
      points: new Float32Array(1000 * model.points.length),
    });
    for (const name of ["submits", "dispatches", "workgroups", "bytesUp", "bytesDown"])
      expect(large[name], name).toBe(small[name]);
    expect(large.bufferBytes).toBeLessThanOrEqual(small.bufferBytes);
  });

  it("refuses a scheme that does not fit the device", async () => {
    await expect(countWork(factored, modelOf(factored, { pointsPerCell: 12 }))).rejects.toMatchObject({
      code: "backend-unavailable",
      message: expect.stringMatching(/too large.*limit is 128 MB/),
    });
  });
});
