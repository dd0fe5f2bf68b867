import { afterAll, expect, it } from "vitest";
import { MAX_LATENT_SIZE } from "../../plugin/asset/manifest.js";
import { ElasticTables, wasmElasticSolver } from "../../plugin/cubature/elastic.js";
import { PROBLEM, SOLUTION } from "../../plugin/generated/layouts.js";
import { createRandom, range } from "../../plugin/math/random.js";
import { Devices } from "../../plugin/gpu/devices.js";
import { CubatureSolver } from "../../plugin/cubature/solver.js";
import { WebGpuElasticDevice } from "../../plugin/gpu/cubature/elastic-device.js";
import { runtimeKernels } from "../../plugin/wasm/kernels.js";
import { Arena } from "../../plugin/wasm/memory.js";
import { watchGpu } from "../support/gpu.js";
import { dot, minus, norm, rowsOf } from "../support/oracle-decoder.js";
import { stiffenedEnergy } from "../support/oracle-material.js";
import { randomValues } from "./fixtures.js";

const gpu = watchGpu();
const cubatureSolver = new CubatureSolver(() => new WebGpuElasticDevice(new Devices(gpu)));
afterAll(() => cubatureSolver.dispose());
const kernels = runtimeKernels();
const random = createRandom(6);
const [MU, LAMBDA] = [5, 7];

/** Random modes are nearly orthogonal, so the rest Hessian is nearly diagonal, as a baked asset's is. */
function randomTables(size, count) {
  const cubature = {
    gradients: randomValues(random, 9 * size * count, 30),
    weights: Float32Array.from(range(count), () => (0.5 + random()) / count),
    eigenvalues: new Float32Array(size).fill(300 * (12 * MU + 3 * LAMBDA)),
  };
  return new ElasticTables({ info: { latentSize: size }, cubature });
}

/** `strain` is about the size of the target's displacement gradients. */
function randomProblem(tables, strain) {
  const target = [...randomValues(random, tables.size, strain / (10 * Math.sqrt(tables.size)))];
  const inertia = target.map(() => 3600 * (1 + random()));
  return { tables, inertia, target, tolerance: 1e-3 * norm(target) };
}

function objective({ tables: { cubature, size }, inertia, target }, latent) {
  const elastic = rowsOf(cubature.gradients, 9 * size).map((modes) => {
    const entries = rowsOf(modes, size).map((row, entry) => dot(row, latent) + Number(entry % 4 === 0));
    return stiffenedEnergy(rowsOf(entries, 3), MU, LAMBDA);
  });
  return (
    dot(elastic, cubature.weights) +
    dot(
      inertia,
      minus(latent, target).map((gap) => (gap * gap) / 2),
    )
  );
}

const headerOf = (tolerance) => Object.assign(new Array(PROBLEM.words).fill(0), [MU, LAMBDA, 1, tolerance]);

async function solveAll(solver, problems) {
  const arena = new Arena(kernels);
  const placed = problems.map(({ tables, inertia, target, tolerance }) => ({
    tables,
    problem: arena.copy([...headerOf(tolerance), ...inertia, ...target, ...target, ...target.map(() => 0)]),
  }));
  await solver.solve(placed);
  const solutions = placed.map(({ tables: { size }, problem }) => [
    ...kernels.view(problem + 4 * (PROBLEM.words + SOLUTION * size), size),
  ]);
  arena.dispose();
  return solutions;
}

it("solves bodies of different assets in one dispatch, as WASM does", async () => {
  const solver = await cubatureSolver.elasticSolver("webgpu");
  const assets = [randomTables(8, 21), randomTables(48, 130), randomTables(MAX_LATENT_SIZE, 40)];
  const problems = [0.02, 0.3, 2].flatMap((strain) => assets.map((tables) => randomProblem(tables, strain)));
  // The other assets join a pool that is already in use.
  await solveAll(solver, problems.slice(1, 2));
  gpu.takeCounts();
  const onGpu = await solveAll(solver, problems);
  expect(gpu.takeCounts()).toMatchObject({ dispatches: 1, submits: 1, readBacks: 1 });
  expect(solver.backend).toBe("webgpu");

  const onWasm = await solveAll(wasmElasticSolver, problems);
  problems.forEach((problem, i) => {
    const moved = norm(minus(onWasm[i], problem.target));
    expect(norm(minus(onGpu[i], onWasm[i]))).toBeLessThan(1e-3 * moved);
    expect(objective(problem, onGpu[i])).toBeLessThan(0.5 * objective(problem, problem.target));
  });
});
