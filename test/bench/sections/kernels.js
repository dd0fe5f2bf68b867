import { specificModuli } from "../../../dist/plugin/asset/material.js";
import { ElasticTables } from "../../../dist/plugin/cubature/elastic.js";
import { paddedWidth, uploadNetwork } from "../../../dist/plugin/decoder/network.js";
import { PROBLEM, SOLUTION } from "../../../dist/plugin/generated/layouts.js";
import { createRandom, range } from "../../../dist/plugin/math/random.js";
import { runtimeKernels } from "../../../dist/plugin/wasm/kernels.js";
import { Arena } from "../../../dist/plugin/wasm/memory.js";
import { PARTICLE } from "../../../dist/tools/generated/layouts.js";
import { FullOrderModel } from "../../../dist/tools/mpm/full-order.js";
import { cubeAsset, loadAsset } from "../engines/reduced.js";
import { atLeast, cpuTimeOf, figure, medianTimes, table, targets } from "../measure.js";
import { elasticForces } from "../plain/elastic.js";
import { PlainFullOrder } from "../plain/full-order.js";
import { plainNetwork } from "../plain/network.js";
import { fullOrderCube } from "../truth.js";

const kernels = runtimeKernels();
const arena = new Arena(kernels);

/** A contest's `wasm` and `plain` each do `items` of work, and `results` gives what both have computed. */
function networkContest({ info, layers }) {
  const points = 16;
  const [{ inputs }, { outputs }] = [layers[0], layers.at(-1)];
  const random = createRandom(1);
  const rows = Float32Array.from({ length: 4 * points * inputs }, () => 0.2 * (random() - 0.5));
  const [top, input] = [uploadNetwork(kernels.call, arena, layers, 4 * points), arena.copy(rows)];
  const evaluate = plainNetwork(layers);
  const plainRows = range(points).map((point) => rows.slice(4 * inputs * point, 4 * inputs * (point + 1)));
  const wasm = () => kernels.call.evaluateNetwork(top, input, points, 4);
  return {
    name: `The \`${info.decoder}\` network with its gradient, a point`,
    items: points,
    repeats: 100,
    wasm,
    plain: () => plainRows.forEach(evaluate),
    results: () => [
      range(4 * points).flatMap((row) => [...kernels.view(wasm() + 4 * row * paddedWidth(outputs), outputs)]),
      plainRows.flatMap((point) => [...evaluate(point)]),
    ],
  };
}

/** With no inertia and an endless tolerance, the solve is one evaluation and a step of −force / eigenvalue. */
function cubatureContest(asset) {
  const { info, cubature } = asset;
  const { mu, lambda } = specificModuli(info.material);
  const tables = new ElasticTables(asset);
  const latent = Float32Array.from(info.trained.max, (max) => 0.1 * max);
  const values = Float32Array.of(
    mu,
    lambda,
    1,
    1e6,
    ...new Float32Array(PROBLEM.words - 4),
    ...new Float32Array(2 * latent.length),
    ...latent,
    ...latent,
  );
  const problem = arena.copy(values);
  const forces = new Float64Array(latent.length);
  const solution = () =>
    kernels.view(problem + 4 * (PROBLEM.words + SOLUTION * latent.length), latent.length);
  return {
    name: "The `cubature` solver's forces, an evaluation",
    items: 1,
    repeats: 500,
    wasm() {
      kernels.write(problem, values);
      kernels.call.solveElastic(tables.address, problem);
    },
    plain: () => elasticForces(cubature, mu, lambda, latent, forces),
    results: () => [solution().map((value, k) => (latent[k] - value) * cubature.eigenvalues[k]), forces],
  };
}

function fullOrderContest() {
  const body = fullOrderCube(10, 0);
  const velocity = [0.5, -0.3, 0.2];
  const model = new FullOrderModel(body, { snapshotTimes: [], events: [], velocity });
  const plain = new PlainFullOrder(body, velocity);
  return {
    name: "A full-order step, a particle",
    items: model.count,
    repeats: 20,
    wasm: () => model.step(),
    plain: () => plain.step(),
    results: () => [
      body.positions.map((rest, i) => model.particles[PARTICLE.words * Math.floor(i / 3) + (i % 3)] - rest),
      body.positions.map((rest, i) => plain.positions[i] - rest),
    ],
  };
}

async function race({ name, items, repeats, wasm, plain, results }) {
  const time = async (work) =>
    (1000 * (await cpuTimeOf(() => range(repeats).forEach(work)))) / (repeats * items);
  const [times] = await medianTimes([async () => ({ wasm: await time(wasm), plain: await time(plain) })], 7);
  const [ours, theirs] = results();
  const largest = (term) => ours.reduce((most, value, i) => Math.max(most, Math.abs(term(value, i))), 0);
  if (!(largest((value, i) => value - theirs[i]) < 0.005 * largest((value) => value)))
    throw new Error(`${name}: the plain code computes something else.`);
  return { name, ...times };
}

export async function run() {
  const contests = [
    cubatureContest(cubeAsset("pinned")),
    networkContest(loadAsset("models/cylinder.onnx")),
    networkContest(cubeAsset("pinned")),
    fullOrderContest(),
  ];
  const results = [];
  for (const contest of contests) results.push(await race(contest));
  return [
    table(
      ["Kernel", "WASM SIMD, ns", "Plain code, ns"],
      results.map(({ name, wasm, plain }) => [name, figure(wasm), figure(plain)]),
    ),
    targets(
      ...results.map(({ name, wasm, plain }) =>
        atLeast(`${name.split(",")[0]}: plain over WASM`, plain / wasm, 5),
      ),
    ),
  ];
}
