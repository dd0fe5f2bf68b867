import { atLeast, figure, medianTimes, table, targets } from "./measure.js";
import { JOLT, nameOf, OURS, RAPIER, SHARED_MESH } from "./rivals.js";
import { timeScene } from "./scenes.js";

/** One body in each engine. The last two arguments are the speed-ups to reach. */
export async function compareOneBody(scene, overJolt, overRapier) {
  const engines = [OURS, JOLT, RAPIER];
  const trials = engines.map((engine) => () => timeScene(engine, { ...scene, mesh: SHARED_MESH }));
  // Our step has JavaScript around its kernels, which takes some thousands of frames to be optimised.
  for (let i = 0; i < 60; i++) await trials[0]();
  // Our play is so short that the collector's and the compiler's threads, clearing up after a peer, would swamp it.
  const playOurs = async () => (await medianTimes([trials[0]], 15))[0];
  const times = await medianTimes(trials.with(0, playOurs));
  const [ours, jolt, rapier] = times;
  return [
    table(
      ["Engine", "Solve, µs", "Vertex update, µs", "Both, µs"],
      times.map(({ solve, vertices }, i) => [
        nameOf(engines[i], scene),
        ...[solve, vertices, solve + vertices].map(figure),
      ]),
    ),
    targets(
      atLeast("Jolt's solve over ours", jolt.solve / ours.solve, overJolt),
      atLeast("Rapier's solve over ours", rapier.solve / ours.solve, overRapier),
    ),
  ];
}
