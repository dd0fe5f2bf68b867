import type { SimulationApi } from "../protocol/frames.js";
import { Lifetime, toDeformableError } from "./lifetime.js";

/** An interface that has only methods. */
export type Calls<Api> = Record<keyof Api, (...args: never[]) => unknown>;
export type Reply<Api extends Calls<Api>, M extends keyof Api> = Awaited<ReturnType<Api[M]>>;

/** The way to a simulation or a builder. Calls arrive in order. Ending the lifetime closes it, and rejects those under way. */
export interface Connection<Api extends Calls<Api> = SimulationApi> {
  readonly lifetime: Lifetime;
  call<M extends keyof Api>(method: M, ...args: Parameters<Api[M]>): Promise<Reply<Api, M>>;
}

/** Runs a simulation in this thread. */
export function connectLocally<Api extends Calls<Api> & { dispose(): unknown }>(
  createSimulation: () => Promise<Api>,
): Connection<Api> {
  const lifetime = new Lifetime();
  const loading = createSimulation();
  loading.then(
    (simulation) => lifetime.onEnd(() => simulation.dispose()),
    (error: unknown) => lifetime.end(toDeformableError(error)),
  );
  return {
    lifetime,
    call: (method, ...args) =>
      lifetime.guard(
        loading.then((simulation) => lifetime.error ?? Reflect.apply(simulation[method], simulation, args)),
      ),
  };
}
