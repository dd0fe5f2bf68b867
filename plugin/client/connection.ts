import type { SimulationApi } from "../simulation/protocol.js";
import { Lifetime, toDeformableError } from "./lifetime.js";

export type Method = keyof SimulationApi;
export type Reply<M extends Method> = Awaited<ReturnType<SimulationApi[M]>>;

/** The way to a simulation. Calls arrive in order. Ending the lifetime closes it, and rejects those under way. */
export interface Connection {
  readonly lifetime: Lifetime;
  call<M extends Method>(method: M, ...args: Parameters<SimulationApi[M]>): Promise<Reply<M>>;
}

/** Runs the simulation in this thread. It is imported on demand, so that games with a worker do not load it twice. */
export function connectLocally(): Connection {
  const lifetime = new Lifetime();
  const loading = import("../simulation/simulation.js").then(({ Simulation }) => new Simulation());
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
