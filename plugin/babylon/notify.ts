import { Logger } from "@babylonjs/core/Misc/logger.js";

/** An observer that throws must not keep a frame from the other bodies. */
export function notify<T>(observable: { notifyObservers(value: T): boolean }, value: T): void {
  try {
    observable.notifyObservers(value);
  } catch (error) {
    Logger.Error(`An observer of a deformable body has thrown: ${(error as Error)?.stack ?? error}`);
  }
}
