import type { SimulationApi } from "../protocol/frames.js";
import { Lifetime, toDeformableError } from "./lifetime.js";

export type Method = keyof SimulationApi;
export type Reply<M extends Method> = Awaited<ReturnType<SimulationApi[M]>>;

/** The way to a simulation. Calls arrive in order. Ending the lifetime closes it, and rejects those under way. */
export interface Connection {
  readonly lifetime: Lifetime;
  call<M extends Method>(method: M, ...args: Parameters<SimulationApi[M]>): Promise<Reply<M>>;
}

/** Importing on demand spares games with a worker from loading the simulation twice. */
const createDefaultSimulation = async (): Promise<SimulationApi> =>
  (await import("../entries/in-thread.js")).createSimulation();

/** Runs the simulation in this thread. */
export function connectLocally(createSimulation = createDefaultSimulation): Connection {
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
