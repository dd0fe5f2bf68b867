import cliProgress from "cli-progress";
import type { Progress } from "../../plugin/builder/progress.js";

/** One bar a stage, on standard error so that standard output stays clean. Without a terminal, a line now and then. */
export async function withProgressBars<T>(
  work: (onProgress: (progress: Progress) => void) => Promise<T>,
): Promise<T> {
  let bar: cliProgress.SingleBar | undefined;
  let current = "";
  try {
    return await work(({ stage, done, total }) => {
      if (stage !== current) {
        bar?.stop();
        const format = `${(current = stage).padEnd(34)} {bar} {percentage}%  {duration_formatted}`;
        bar = new cliProgress.SingleBar(
          { format, barsize: 24, noTTYOutput: true, notTTYSchedule: 15_000, linewrap: true },
          cliProgress.Presets.shades_classic,
        );
        bar.start(total, done);
      }
      bar?.update(done);
    });
  } finally {
    bar?.stop();
  }
}
