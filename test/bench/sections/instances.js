import { range } from "../../../dist/plugin/math/random.js";
import { startSite } from "../../support/browser.js";
import { MATERIAL, pokeNumber, SIDE } from "../cube.js";
import { createCrowd, FRAMES_PER_POKE, squaresOf } from "../engines/crowd.js";
import { reduced } from "../engines/reduced.js";
import { atMost, cpuTimeOf, figure, medianTimes, table, targets } from "../measure.js";
import { JOLT, nameOf, SHARED_MESH } from "../rivals.js";
import { POKED, timeScene } from "../scenes.js";

const INSTANCES = 1000;
const COMPARED = 20;
const FRAMES = 40;

/** The error against ordinary bodies over their motion, in three pokes of each. */
async function measureError() {
  const places = range(COMPARED).map((i) => [4 * SIDE * i, 0, 0]);
  const bodies = await reduced().create({
    pinned: true,
    places,
    gravity: [0, 0, 0],
    damping: MATERIAL.damping,
  });
  const crowd = await createCrowd(COMPARED);
  let [errors, motion] = [0, 0];
  for (let frame = 0; frame < 3 * FRAMES_PER_POKE; frame++) {
    for (const i of frame % FRAMES_PER_POKE === 0 ? range(COMPARED) : []) {
      const poke = pokeNumber(frame + i);
      bodies.poke(i, poke);
      crowd.poke(i, { ...poke, point: await crowd.positionOf(i, poke.point) });
    }
    await bodies.step();
    const truth = bodies.outputs.flatMap(({ latent }) => [...latent]);
    const [error, square] = squaresOf((await crowd.step()).latents, truth);
    [errors, motion] = [errors + error, motion + square];
  }
  for (const world of [bodies, crowd]) world.dispose();
  return Math.sqrt(errors / motion);
}

/** µs a frame: of the crowd, of one ordinary body, and of one of Jolt's. */
async function timeWorkers() {
  const crowd = await createCrowd(INSTANCES);
  async function play(frames) {
    let time = 0;
    for (let frame = 0; frame < frames; frame++) {
      crowd.pokeInTurn();
      time += await cpuTimeOf(crowd.step);
    }
    return { solve: time / frames, vertices: 0 };
  }
  await play(FRAMES_PER_POKE);
  const scene = { ...POKED, framesPerPoke: FRAMES_PER_POKE, mesh: SHARED_MESH };
  const ours = reduced();
  const times = await medianTimes([
    () => play(FRAMES),
    () => timeScene(ours, scene),
    () => timeScene(JOLT, scene),
  ]);
  crowd.dispose();
  return times.map(({ solve, vertices }) => solve + vertices);
}

/** µs an instance and frame, rigid and then soft. */
async function timeMainThread({ page, problems }) {
  const session = await page.context().newCDPSession(page);
  await session.send("Performance.enable", { timeDomain: "threadTicks" });
  const busySeconds = async () =>
    (await session.send("Performance.getMetrics")).metrics.find(({ name }) => name === "TaskDuration").value;
  const trials = [];
  for (const isSoft of [false, true]) {
    await page.evaluate((setup) => window.addScene(setup), { side: SIDE, count: INSTANCES, isSoft });
    const play = (frames) => page.evaluate((run) => window.play(...run), [Number(isSoft), frames]);
    await play(FRAMES_PER_POKE);
    trials.push(async () => {
      const before = await busySeconds();
      await play(FRAMES);
      return { time: (1e6 * ((await busySeconds()) - before)) / (FRAMES * INSTANCES) };
    });
  }
  const times = await medianTimes(trials);
  if (problems.length > 0) throw new Error(problems.join("\n"));
  return times.map(({ time }) => time);
}

export async function run() {
  const [crowd, body, jolt] = await timeWorkers();
  const error = await measureError();
  const site = await startSite("test/bench/crowd-page");
  const [rigid, soft] = await site.open().then(timeMainThread).finally(site.close);
  return [
    table(
      ["Work", "µs a body and frame"],
      [
        ["An instance of a crowd of 1,000, in its worker", crowd / INSTANCES],
        ["An ordinary body, in its worker, with its vertices", body],
        [nameOf(JOLT), jolt],
        ["A rigid thin instance, on the main thread", rigid],
        ["A soft one, on the main thread, with its pokes", soft],
      ].map(([name, time]) => [name, figure(time)]),
    ),
    targets(
      atMost("1,000 instances, in Jolt's bodies", crowd / jolt, 20),
      atMost("Their error over the motion of ordinary bodies", error, 0.05),
      atMost("What an instance adds to the main thread, µs", soft - rigid, 3),
    ),
  ];
}
