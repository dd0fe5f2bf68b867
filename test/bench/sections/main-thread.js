import { startSite } from "../../support/browser.js";
import { SIDE } from "../cube.js";
import { atMost, count, figure, medianTimes, table, targets } from "../measure.js";

const BODIES = 10;
const WARM_UP_FRAMES = 500;
const FRAMES = 25;
const SEGMENTS = [12, 40, 129];
const BLENDS = [undefined, "cpu", "gpu"];

async function measure({ page, problems }) {
  const session = await page.context().newCDPSession(page);
  await session.send("Performance.enable", { timeDomain: "threadTicks" });
  const busySeconds = async () =>
    (await session.send("Performance.getMetrics")).metrics.find(({ name }) => name === "TaskDuration").value;
  const vertexCounts = [];
  const trials = [];
  for (const [row, segments] of SEGMENTS.entries()) {
    for (const blend of BLENDS) {
      const setup = { side: SIDE, segments, bodyCount: BODIES, blend };
      vertexCounts[row] = await page.evaluate((setup) => window.addScene(setup), setup);
      const play = (...rest) =>
        page.evaluate((run) => window.play(...run), [3 * row + BLENDS.indexOf(blend), ...rest]);
      if (row === 0) await play(WARM_UP_FRAMES, 0);
      trials.push(async () => {
        const before = await busySeconds();
        await play(FRAMES, 1000 / 60);
        return { time: (1e6 * ((await busySeconds()) - before)) / (FRAMES * BODIES) };
      });
    }
  }
  const times = (await medianTimes(trials)).map(({ time }) => time);
  if (problems.length > 0) throw new Error(problems.join("\n"));
  return vertexCounts.map((vertices, row) => [vertices, ...times.slice(3 * row, 3 * row + 3)]);
}

export async function run() {
  const site = await startSite("test/bench/page");
  const rows = await site.open().then(measure).finally(site.close);
  return [
    table(
      ["Vertices", "Rigid mesh, µs a body", '`blend: "cpu"`, µs a body', '`blend: "gpu"`, µs a body'],
      rows.map(([vertices, ...times]) => [count(vertices), ...times.map(figure)]),
    ),
    targets(
      atMost('The most vertices over the fewest, with `blend: "gpu"`', rows.at(-1)[3] / rows[0][3], 1.2),
    ),
  ];
}
