import { surfaceMesh } from "../cube.js";
import { reduced } from "../engines/reduced.js";
import { atMost, count, cpuTimeOf, figure, medianTimes, table, targets } from "../measure.js";
import { heap, timeScene } from "../scenes.js";

const MESH = surfaceMesh(22);
/** One unbroken wall, so that a body has as many neighbours among ten as among a thousand. */
const HEAPS = [heap(5, 2, 1), heap(50, 2, 1), heap(500, 2, 1)];
const FRAMES = 200;

/** A short wall is played several times, so that it meets as great a variety of pokes as a long one. */
async function timeWall(engine, scene) {
  const bodies = scene.places.length;
  const runs = Math.ceil(200 / bodies);
  const mean = { solve: 0, vertices: 0 };
  for (let run = 0; run < runs; run++) {
    const times = await timeScene(engine, { ...scene, mesh: MESH, frames: 25, firstPoke: run * bodies });
    for (const key in mean) mean[key] += times[key] / runs;
  }
  return mean;
}

/** µs a body and frame, vertices asked for, once a layer of a hundred has fallen asleep. */
async function timeSleepers(engine) {
  const { places, gravity, pinned } = heap(10, 1, 10);
  const world = await engine.create({ places, gravity, pinned, mesh: MESH, allowSleep: true });
  for (let frame = 0; frame === 0 || world.outputs.some((body) => !body.sleeping); frame++) {
    if (frame > 1200) throw new Error("The cubes do not fall asleep.");
    await world.step();
  }
  const play = async () => {
    for (let frame = 0; frame < FRAMES; frame++) await world.advance(1 / 60, true);
  };
  const [{ time }] = await medianTimes([async () => ({ time: await cpuTimeOf(play) })]);
  world.dispose();
  return time / (FRAMES * places.length);
}

export async function run() {
  const engine = reduced();
  const times = await medianTimes(
    HEAPS.map((scene) => () => timeWall(engine, scene)),
    3,
  );
  const [few, some, many] = times.map(({ solve, vertices }) => solve + vertices);
  const asleep = await timeSleepers(engine);
  return [
    table(
      ["Bodies", "Solve, µs a body", "Vertex update, µs a body", "Both, µs a body"],
      [
        ...times.map(({ solve, vertices }, i) => [
          `${count(HEAPS[i].places.length)} awake`,
          ...[solve, vertices, solve + vertices].map(figure),
        ]),
        ["100 asleep", "", "", figure(asleep)],
      ],
    ),
    targets(
      atMost("A body among 1,000 over one among 10", many / few, 1.2),
      atMost("A sleeping body over an awake one", asleep / some, 0.02),
    ),
  ];
}
