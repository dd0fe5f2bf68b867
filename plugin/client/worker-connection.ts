import { transfer, wrap } from "comlink";
import { DeformableError } from "../errors.js";
import type { BodyOutput, FrameInput, SimulationApi } from "../protocol/frames.js";
import type { Served } from "../simulation/serve.js";
import type { Calls, Connection, Reply } from "./connection.js";
import { Lifetime } from "./lifetime.js";

/** A killed worker fires no event. It counts as dead after this long, or this long for each simulated second. */
const SILENT_SECONDS = 60;

/** A browser does not say why a worker's script did not load. */
const POLICY_ADVICE =
  "A Content-Security-Policy needs its origin in worker-src, and blob: too for a CDN. Or pass worker: false.";

function start(createWorker: () => Worker): { worker: Worker; served: Served } {
  try {
    const worker = createWorker();
    return { worker, served: wrap<Served>(worker) };
  } catch (cause) {
    const advice =
      typeof Worker === "undefined" ? "Where there are no workers, pass worker: false." : POLICY_ADVICE;
    throw new DeformableError("worker-failed", `The worker cannot be started: ${cause}. ${advice}`, {
      cause,
    });
  }
}

/** Runs the simulation, or the builder, in a worker of its own. `option` is how a game would make that itself. */
export function connectToWorker<Api extends Calls<Api> = SimulationApi>(
  createWorker: () => Worker,
  option = "createWorker",
): Connection<Api> {
  const { worker, served } = start(createWorker);
  const lifetime = new Lifetime();
  const fail = (message: string): void => lifetime.end(new DeformableError("worker-failed", message));
  worker.addEventListener("error", ({ message }) =>
    fail(
      message
        ? `The worker has failed: ${message}`
        : `The worker's script did not load. If a bundler has moved it, pass ${option}. ${POLICY_ADVICE}`,
    ),
  );
  worker.addEventListener("messageerror", () => fail("A message from the worker could not be read."));

  // Counting ticks, not reading a clock, keeps a suspended machine from looking like a dead worker.
  let silence = 0;
  let patience = SILENT_SECONDS;
  const watchdog = setInterval(() => {
    silence = lifetime.isAwaited ? silence + 1 : 0;
    if (silence >= patience) fail(`The worker has not answered for ${silence} seconds.`);
  }, 1000);
  worker.addEventListener("message", () => (silence = 0));
  lifetime.onEnd(() => {
    clearInterval(watchdog);
    worker.terminate();
  });

  async function send(method: keyof Api, args: unknown[]): Promise<unknown> {
    if (lifetime.error) throw lifetime.error;
    if (method === "advance") {
      const { spare, maxSeconds } = args[0] as FrameInput;
      if (spare) transfer(args, [spare.buffer as ArrayBuffer]);
      patience = SILENT_SECONDS * Math.max(1, maxSeconds);
    }
    try {
      return await served(method as keyof SimulationApi, args);
    } catch (cause) {
      const { code, message } = cause as NonNullable<BodyOutput["error"]>;
      throw new DeformableError(typeof code === "string" ? code : "worker-failed", message);
    }
  }

  return {
    lifetime,
    call: (method, ...args) => lifetime.guard(send(method, args) as Promise<Reply<Api, typeof method>>),
  };
}
