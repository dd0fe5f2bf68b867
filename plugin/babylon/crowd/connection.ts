import type { Scene } from "@babylonjs/core/scene.js";
import { type Connection, connectLocally } from "../../client/connection.js";
import type { Lifetime } from "../../client/lifetime.js";
import { connectToWorker } from "../../client/worker-connection.js";
import { DeformableError } from "../../errors.js";
import type { CrowdApi } from "../../protocol/crowd.js";
import type { DeformableCrowdOptions } from "./types.js";

interface Shared {
  connection: Connection<CrowdApi>;
  users: Set<Lifetime>;
}

// Bundlers recognise this exact expression.
const createDefaultWorker = (): Worker =>
  new Worker(new URL("../../entries/crowd-worker.js", import.meta.url), { type: "module" });

const workers = new WeakMap<Scene, Shared>();

/** Importing on demand spares games with a worker from loading the simulation twice. */
const createSimulation = async (): Promise<CrowdApi> =>
  (await import("../../entries/crowd.js")).createCrowdSimulation();

/** The way to a simulation, for as long as `lifetime` lasts. A scene's crowds share a worker, and fail with it. */
export function connect(
  scene: Scene,
  options: DeformableCrowdOptions,
  lifetime: Lifetime,
): Connection<CrowdApi> {
  const isLocal = options.worker === false;
  let shared = isLocal ? undefined : workers.get(scene);
  if (!shared || shared.connection.lifetime.error) {
    const create = options.createCrowdWorker ?? createDefaultWorker;
    const connection = isLocal
      ? connectLocally(createSimulation)
      : connectToWorker<CrowdApi>(create, "createCrowdWorker");
    const users = new Set<Lifetime>();
    connection.lifetime.onEnd(() =>
      users.forEach((user) => user.end(connection.lifetime.error as DeformableError)),
    );
    shared = { connection, users };
    if (!isLocal) workers.set(scene, shared);
  }
  const { connection, users } = shared;
  users.add(lifetime);
  lifetime.onEnd(() => {
    users.delete(lifetime);
    if (users.size === 0)
      connection.lifetime.end(new DeformableError("disposed", "The last crowd has gone."));
  });
  return connection;
}
