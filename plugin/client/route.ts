import type { SolverKind } from "../asset/types.js";
import type { SimulationApi } from "../protocol/frames.js";
import { type Connection, connectLocally } from "./connection.js";
import { connectToWorker } from "./worker-connection.js";

/** Importing on demand spares games with a worker from loading the simulation twice. */
const createDefaultSimulation = async (): Promise<SimulationApi> =>
  (await import("../entries/in-thread.js")).createSimulation();

/** A backend that comes from an entry point of its own, and runs in a simulation of its own. */
export interface BackendModule {
  readonly name: "onnx";
  /** @internal */
  createWorker(): Worker;
  /** @internal */
  createSimulation(): Promise<SimulationApi>;
}

export interface RouteOptions {
  backend?: string | BackendModule;
  worker?: boolean;
  createWorker?: () => Worker;
}

export interface Route {
  /** Bodies of a scene share a simulation if their routes have one key, and it runs the solver that they need. */
  key: string;
  solvers: SolverKind[];
  connect(): Connection;
}

// Bundlers recognise these exact expressions.
const createFullWorker = (): Worker =>
  new Worker(new URL("../worker.js", import.meta.url), { type: "module" });
const createCubatureWorker = (): Worker =>
  new Worker(new URL("../entries/cubature-worker.js", import.meta.url), { type: "module" });

/** The way to a new simulation for a body. */
export function routeFor({ backend, worker, createWorker }: RouteOptions, solver: SolverKind): Route {
  const module = typeof backend === "object" ? backend : undefined;
  const key = `${module?.name ?? "default"} ${worker === false ? "local" : "worker"}`;
  const solvers: SolverKind[] = ["cubature", "grid"];
  if (worker === false)
    return {
      key,
      solvers,
      connect: () => connectLocally(module?.createSimulation ?? createDefaultSimulation),
    };
  const create = createWorker ?? module?.createWorker ?? (solver === "grid" ? createFullWorker : undefined);
  return {
    key,
    solvers: create ? solvers : ["cubature"],
    connect: () => connectToWorker(create ?? createCubatureWorker),
  };
}
