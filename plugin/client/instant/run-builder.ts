/** Runs the builder: in a worker of its own for each asset, which gives its memory back, and a few at a time. */
import type { Progress } from "../../builder/progress.js";
import type { BuilderApi, BuildOrder } from "../../entries/builder.js";
import type { DeformableError } from "../../errors.js";
import type { Lifetime } from "../lifetime.js";
import { connectToWorker } from "../worker-connection.js";

export interface BuilderOptions {
  /** With false, the calling thread builds if no worker can. */
  worker?: boolean;
  /** Makes a worker from the package's `dist/plugin/entries/builder-worker.js`, for a bundler that does not. */
  createBuilderWorker?: () => Worker;
}

export type ProgressListener = (progress: Progress) => void;

/** A build may take some hundreds of megabytes. The page and the simulation each keep a core. */
const maxBuilds = (): number => ((globalThis.navigator?.hardwareConcurrency ?? 0) >= 4 ? 2 : 1);

/** What starts each build that is running or waiting, in order. */
const queue: (() => void)[] = [];

/** Resolves when a build may start. It keeps its place until `lifetime` ends. */
function takeTurn(lifetime: Lifetime): Promise<void> {
  const startFirst = (): void => queue.slice(0, maxBuilds()).forEach((start) => start());
  return lifetime.guard(
    new Promise((start) => {
      queue.push(start);
      lifetime.onEnd(() => {
        queue.splice(queue.indexOf(start), 1);
        startFirst();
      });
      startFirst();
    }),
  );
}

// Bundlers recognise this exact expression.
const createDefaultWorker = (): Worker =>
  new Worker(new URL("../../entries/builder-worker.js", import.meta.url), { type: "module" });

function buildInWorker(
  order: BuildOrder,
  create: () => Worker,
  onProgress: ProgressListener,
  lifetime: Lifetime,
): Promise<Uint8Array> {
  const connection = connectToWorker<BuilderApi>(() => {
    const worker = create();
    worker.addEventListener("message", ({ data }) => data?.progress && onProgress(data.progress));
    return worker;
  }, "createBuilderWorker");
  lifetime.onEnd(() => connection.lifetime.end(lifetime.error as DeformableError));
  return connection.call("build", order);
}

async function buildHere(
  order: BuildOrder,
  onProgress: ProgressListener,
  lifetime: Lifetime,
): Promise<Uint8Array> {
  const { createBuilder } = await lifetime.guard(import("../../entries/builder.js"));
  return createBuilder((progress) => {
    onProgress(progress);
    if (lifetime.error) throw lifetime.error;
  }).build(order);
}

/** Gives the asset's bytes. The end of `lifetime` stops the build, and must come after it in any case. */
export async function runBuilder(
  order: BuildOrder,
  { worker, createBuilderWorker }: BuilderOptions,
  onProgress: ProgressListener,
  lifetime: Lifetime,
): Promise<Uint8Array> {
  await takeTurn(lifetime);
  if (lifetime.error) throw lifetime.error;
  // Emscripten's libraries make Node's own kind of worker a global.
  if (createBuilderWorker || (typeof Worker !== "undefined" && "addEventListener" in Worker.prototype)) {
    try {
      return await buildInWorker(order, createBuilderWorker ?? createDefaultWorker, onProgress, lifetime);
    } catch (error) {
      if (worker !== false || (error as DeformableError).code !== "worker-failed") throw error;
    }
  }
  return buildHere(order, onProgress, lifetime);
}
