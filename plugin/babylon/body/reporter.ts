import { Logger } from "@babylonjs/core/Misc/logger.js";
import type { Observable } from "@babylonjs/core/Misc/observable.js";
import type { Lifetime } from "../../client/lifetime.js";
import { DeformableError } from "../../errors.js";
import { notify } from "../notify.js";

/** Gives a behaviour's errors to its observers and to the calls that wait, and logs those that nobody else hears of. */
export class Reporter {
  /** True from `addBehavior` on. Babylon puts off `attach` while the scene loads. */
  isAdded = false;
  /** How many calls are waiting, and will reject if the lifetime ends. */
  private waitingCalls = 0;

  /** `holder` is the word for what the behaviour is added to. */
  constructor(
    private readonly observable: Observable<DeformableError>,
    private readonly holder: string,
  ) {}

  /** Does `work` in this tick, if the behaviour has been added. */
  async waitFor<T>(lifetime: Lifetime, work: () => Promise<T>): Promise<T> {
    if (!this.isAdded && !lifetime.error) {
      // The caller may be about to add it.
      await new Promise((resolve) => setTimeout(resolve));
      if (!this.isAdded && !lifetime.error)
        throw new DeformableError(
          "invalid-argument",
          `The behaviour is on no ${this.holder}. Call addBehavior first.`,
        );
    }
    this.waitingCalls++;
    try {
      return await lifetime.guard(work());
    } finally {
      this.waitingCalls--;
    }
  }

  /** For a lifetime that has ended. */
  reportEnd(lifetime: Lifetime): void {
    const error = lifetime.error as DeformableError;
    if (error.code !== "disposed") this.report(error, this.waitingCalls > 0);
  }

  report(error: DeformableError, isAwaited = false): void {
    if (this.observable.hasObservers()) notify(this.observable, error);
    else if (!isAwaited) Logger.Error(error.message);
  }
}
