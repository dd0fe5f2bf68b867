import { afterAll, expect, onTestFinished, test } from "vitest";
import { specificModuli } from "../../plugin/asset/material.js";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { Tunables } from "../../plugin/client/tunables.js";
import { CubatureBody } from "../../plugin/cubature/body.js";
import { plasticStateOf, wasmElasticSolver } from "../../plugin/cubature/elastic.js";
import { CubatureModel } from "../../plugin/cubature/model.js";
import { CubatureSolver } from "../../plugin/cubature/solver.js";
import { StepContext } from "../../plugin/cubature/step-context.js";
import { LATENT, MAX_PLASTIC_STRAIN, PROBLEM, SOLUTION } from "../../plugin/generated/layouts.js";
import { wasmText } from "../../plugin/generated/plasticity-wasm.js";
import { WebGpuElasticDevice } from "../../plugin/gpu/cubature/elastic-device.js";
import { Devices } from "../../plugin/gpu/devices.js";
import { IDENTITY } from "../../plugin/math/affine.js";
import { createRandom, range } from "../../plugin/math/random.js";
import { runtimeKernels } from "../../plugin/wasm/kernels.js";
import { assets } from "../physics/references.js";
import { watchGpu } from "../support/gpu.js";
import { determinant, dot, minus, norm, plus } from "../support/oracle-decoder.js";
import { flowedPoint, incrementalEnergy, plasticPoint } from "../support/oracle-plasticity.js";
import { gradientsAt } from "./cubature-points.js";

const kernels = runtimeKernels();
const asset = readAsset(assets.block, "block");
const model = new CubatureModel(asset);
const context = new StepContext(model.arena);
const solver = new CubatureSolver(() => new WebGpuElasticDevice(new Devices(watchGpu())));
afterAll(() => solver.dispose());
const random = createRandom(15);
const SIZE = asset.info.latentSize;
const material = {
  ...asset.info.material,
  ...specificModuli(asset.info.material),
  yieldStrain: 0.05,
  hardening: 0.2,
};

/** A shape with about this root-mean-square strain, in which every mode has a like share. */
const randomShape = (strain) =>
  [...asset.cubature.eigenvalues].map((value) =>
    Math.fround(strain * (random() - 0.5) * Math.sqrt((24 * material.mu) / (SIZE * value))),
  );

function createBody({ yieldStrain, hardening } = material) {
  const tunables = new Tunables();
  tunables.useAsset(asset.info, false);
  const settings = { ...tunables.settings, yieldStrain, hardening };
  const body = new CubatureBody(0, model, { settings, transform: IDENTITY }, wasmElasticSolver);
  onTestFinished(() => body.dispose());
  if (yieldStrain) body.execute({ type: "extend", kernels: wasmText });
  body.extensions.run("beginStep", context.address);
  return body;
}

const pointsOf = (body) =>
  range(asset.cubature.weights.length).map((i) => plasticPoint(plasticStateOf(body), i));

function flowTo(body, latent) {
  body.motion.array(LATENT).set(latent);
  body.extensions.run("endStep", context.address);
}

test("the radial return matches the oracle along a crooked path", () => {
  const body = createBody();
  const flowed = [];
  for (const strain of [0.005, 0.06, 0.15, 0.05, 0.2]) {
    const [latent, before] = [randomShape(strain), pointsOf(body)];
    flowTo(body, latent);
    const after = pointsOf(body);
    gradientsAt(asset, latent).forEach((gradient, i) => {
      const expected = flowedPoint(gradient, before[i], material);
      expect(expected.stretch.sub(after[i].stretch).norm()).toBeLessThan(3e-4);
      expect(after[i].path).toBeCloseTo(expected.path, 3);
      expect(determinant(after[i].stretch.to2DArray())).toBeCloseTo(1, 5);
    });
    flowed.push(after.filter(({ path }, i) => path > before[i].path).length / after.length);
  }
  // None of the points flow, then some, and then nearly all.
  expect([flowed[0], flowed[1] > 0.2 && flowed[1] < 0.9, flowed[4] > 0.9]).toEqual([0, true, true]);
});

test("shapes that are crushed or inside out leave a bounded plastic strain that keeps volume", () => {
  const body = createBody({ yieldStrain: 0.01, hardening: 0 });
  for (let round = 0; round < 200; round++) flowTo(body, randomShape(3 * random() ** 3));
  for (const { stretch } of pointsOf(body)) {
    expect(determinant(stretch.to2DArray())).toBeCloseTo(1, 3);
    expect(norm(stretch.to1DArray().map((value, i) => value - Number(i % 4 === 0)))).toBeLessThan(
      1.25 * MAX_PLASTIC_STRAIN,
    );
  }
});

test.for(["wasm", "webgpu"])(
  "the %s solve minimises the oracle's incremental potential, beside an elastic body",
  async (backend) => {
    const problems = [material, { yieldStrain: 0, hardening: 0 }, material].map((chosen) => {
      const body = createBody(chosen);
      flowTo(body, randomShape(0.1));
      const [inertia, target] = [range(SIZE).map(() => 8100), randomShape(0.25)];
      kernels.write(body.problem + 4 * PROBLEM.words, [...inertia, ...target, ...target, ...target]);
      kernels.writeFields(body.problem, PROBLEM, { tolerance: 1e-4 * norm(target) });
      const own = { ...material, yieldStrain: chosen.yieldStrain || 1e3 };
      const points = pointsOf(body);
      const objective = (latent) =>
        dot(
          gradientsAt(asset, latent).map((gradient, i) => incrementalEnergy(gradient, points[i], own)),
          asset.cubature.weights,
        ) +
        (8100 * norm(minus(latent, target)) ** 2) / 2;
      return { body, target, objective };
    });
    await (await solver.elasticSolver(backend)).solve(problems.map(({ body }) => body));
    for (const { body, target, objective } of problems) {
      const solution = [...kernels.view(body.problem + 4 * (PROBLEM.words + SOLUTION * SIZE), SIZE)];
      const moved = minus(solution, target);
      const slope = (at, along) => objective(plus(at, along, 1e-3)) - objective(plus(at, along, -1e-3));
      for (const along of [moved, randomShape(0.1), randomShape(0.1)])
        expect(Math.abs(slope(solution, along) / slope(target, moved))).toBeLessThan(0.005);
    }
  },
);
