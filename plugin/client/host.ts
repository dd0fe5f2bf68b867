import type { DeformableError } from "../errors.js";
import type { Connection } from "./connection.js";
import type { FrameLoop } from "./frame-loop.js";
import type { Route } from "./route.js";
import type { Uploads } from "./uploads.js";

/** One simulation, and all that serves it on this side. */
export interface Host {
  route: Route;
  connection: Connection;
  uploads: Uploads;
  loop: FrameLoop;
  /** Told when the connection ends. */
  dependents: Set<(error: DeformableError) => void>;
}
