import type { SimulationApi } from "../protocol/frames.js";
import { type Connection, connectLocally } from "./connection.js";
import { connectToWorker } from "./worker-connection.js";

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

/** The way to a body's simulation. Bodies of a scene that get the same `key` share one. */
export function routeFor({ backend, worker, createWorker }: RouteOptions): {
  key: string;
  connect(): Connection;
} {
  const module = typeof backend === "object" ? backend : undefined;
  return {
    key: `${module?.name ?? "default"} ${worker === false ? "local" : "worker"}`,
    connect: () =>
      worker === false
        ? connectLocally(module?.createSimulation)
        : connectToWorker(createWorker ?? module?.createWorker),
  };
}
