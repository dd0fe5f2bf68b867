import { preparedBodyOf } from "../../../dist/plugin/builder/body/prepared-body.js";
import { createBodies, cubeAsset, loadAsset, reduced } from "../engines/reduced.js";
import { count, cpuTimeOf, figure, medianTimes, near, table, targets } from "../measure.js";
import { POKED, timeScene } from "../scenes.js";

/** Factors on the cylinder's particles. Each hundredfold range gets a verdict. */
const GROWTHS = [1, 10, 100, 1000, 10000];
const STEPS = 12;

const particlesOf = (asset) => preparedBodyOf(asset).body.positions.length / 3;

/** µs a step of a poked cylinder, on the grid that `growth` times its particles would need. */
async function timeGridStep(asset, growth) {
  const { grid, poke } = asset.info;
  const [cellSize, timeStep] = [grid.cellSize, grid.timeStep].map((value) => value / Math.cbrt(growth));
  const refined = { ...asset, info: { ...asset.info, grid: { ...grid, cellSize, timeStep } } };
  const mesh = { positions: asset.points.slice(0, 3), normals: Float32Array.of(0, 1, 0) };
  const world = await createBodies(refined, mesh, { places: [[0, 0, 0]], gravity: [0, 0, 0] });
  world.poke(0, { point: [0.09, 0.39, 0], impulse: [-poke.impulse, 0, 0] });
  await world.advance(4 * timeStep, false);
  const time = await cpuTimeOf(() => world.advance(STEPS * timeStep, false));
  world.dispose();
  return { solve: time / STEPS };
}

export async function run() {
  const cylinder = loadAsset("models/cylinder.onnx");
  const gridTimes = await medianTimes(
    GROWTHS.map((growth) => () => timeGridStep(cylinder, growth)),
    3,
  );
  const grid = gridTimes.map(({ solve }, i) => ({
    solver: "`grid`",
    particles: GROWTHS[i] * particlesOf(cylinder),
    solve,
  }));

  const names = ["few-particles", "many-particles"];
  const scene = { ...POKED, frames: 600 };
  const cubatureTimes = await medianTimes(
    names.map((name) => () => timeScene(reduced(name), scene)),
    25,
  );
  const cubature = cubatureTimes.map(({ solve }, i) => ({
    solver: "`cubature`",
    particles: particlesOf(cubeAsset(names[i])),
    solve,
  }));

  const compare = (few, many) =>
    near(
      `${few.solver}: ${count(many.particles)} particles over ${count(few.particles)}`,
      many.solve / few.solve,
      0.2,
    );
  return [
    table(
      ["Solver", "Full-order particles", "Reduced step, µs"],
      [...grid, ...cubature].map(({ solver, particles, solve }) => [solver, count(particles), figure(solve)]),
    ),
    targets(...grid.slice(2).map((many, i) => compare(grid[i], many)), compare(...cubature)),
  ];
}
