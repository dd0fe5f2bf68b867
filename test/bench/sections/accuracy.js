import { jolt } from "../engines/jolt.js";
import { rapier } from "../engines/rapier.js";
import { reduced } from "../engines/reduced.js";
import { cpuTimeOf, figure, median, table } from "../measure.js";
import { errorPercent, playPokes, readTruth, tuneStiffness } from "../truth.js";

const SIDES = [5, 10, 20];

const SERIES = {
  "babylon-deformable": () => [reduced("pinned-draft"), reduced("pinned")],
  "Jolt, 5 substeps": () => SIDES.map((side) => jolt(side)),
  "Jolt, 20 substeps": () => SIDES.map((side) => jolt(side, 20)),
  "Rapier, springs": () => SIDES.map((side) => rapier(side)),
  "Rapier, corotational": () => SIDES.map((side) => rapier(side, "corotational")),
};
/** A cheap engine plays the pokes again until this many µs have passed, and its median counts. */
const LEAST_TIME = 300_000;

async function assess(engine, truth) {
  const stiffness = await tuneStiffness(engine);
  if (!stiffness) return { engine, failure: "cannot be made stiff enough" };
  const costs = [];
  let error;
  for (let spent = 0; spent < LEAST_TIME;) {
    let [time, steps] = [0, 0];
    const step = async (world) => {
      time += await cpuTimeOf(world.step);
      steps++;
    };
    error = errorPercent(await playPokes(engine, stiffness, step), truth.displacements);
    costs.push(time / steps);
    spent += time;
  }
  return error < 1000 ? { engine, stiffness, error, cost: median(costs) } : { engine, failure: "blows up" };
}

export async function run({ plot }) {
  const [truth, ...coarser] = readTruth();
  const series = [];
  for (const [name, create] of Object.entries(SERIES)) {
    series.push({ name, results: [] });
    for (const engine of create()) series.at(-1).results.push(await assess(engine, truth));
  }
  return [
    plot("error-against-cost", {
      title: "Error against cost, for a pinned cube under pokes",
      xLabel: "Solve, ms a frame",
      yLabel: "Displacement error, %",
      logX: true,
      markers: true,
      legend: "bottom-right",
      series: series.map(({ name, results }) => ({
        name,
        points: results.filter(({ failure }) => !failure).map(({ cost, error }) => [cost / 1000, error]),
      })),
    }),
    table(
      ["Engine", "Model", "Stiffness factor", "Solve, µs", "Error, %"],
      series
        .flatMap(({ results }) => results)
        .map(({ engine, failure, stiffness, cost, error }) => [
          engine.family,
          engine.detail,
          ...(failure ? ["", "", failure] : [stiffness, cost, error].map(figure)),
        ]),
    ),
    table(
      ["Full-order cells along the cube", "Static deflection, mm", `Difference from ${truth.cells} cells, %`],
      [truth, ...coarser].map(({ cells, deflection, displacements }) => [
        cells,
        figure(1000 * deflection),
        figure(errorPercent(displacements, truth.displacements)),
      ]),
    ),
  ];
}
