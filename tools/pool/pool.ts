import { availableParallelism } from "node:os";
import { Tinypool } from "tinypool";
import { DeformableError } from "../../plugin/errors.js";
import type { Progress } from "../../plugin/builder/progress.js";
import type * as jobs from "./worker.js";

type Jobs = typeof jobs;

/** More threads than this cost more in memory and start-up than they save. */
const MAX_THREADS = 8;

/** Spreads simulations over the cores. Results keep their order, so the number of cores changes nothing. */
export class Pool {
  private readonly threads = new Tinypool({
    filename: new URL("./worker.js", import.meta.url).href,
    minThreads: 1,
    maxThreads: Math.min(availableParallelism(), MAX_THREADS),
    idleTimeout: 10_000,
  });

  constructor(private readonly onProgress?: (progress: Progress) => void) {}

  /** Gives `work` a pool, and closes it afterwards. */
  static async lend<Result>(
    onProgress: Pool["onProgress"],
    work: (pool: Pool) => Promise<Result>,
  ): Promise<Result> {
    const pool = new Pool(onProgress);
    try {
      return await work(pool);
    } finally {
      await pool.close();
    }
  }

  /** Reports progress under the name `stage`, if there is one. */
  map<Name extends keyof Jobs>(
    name: Name,
    tasks: Parameters<Jobs[Name]>[0][],
    stage?: string,
  ): Promise<Awaited<ReturnType<Jobs[Name]>>[]> {
    let done = 0;
    const report = (): void =>
      void (stage && this.onProgress?.({ stage, done: done++, total: tasks.length }));
    report();
    return Promise.all(
      tasks.map(async (task) => {
        const result = await this.threads.run(task, { name }).catch((error: Error) => {
          // An error loses its class between threads.
          throw new DeformableError("simulation-failed", error.message, { cause: error });
        });
        report();
        return result;
      }),
    );
  }

  close(): Promise<void> {
    return this.threads.destroy();
  }
}
