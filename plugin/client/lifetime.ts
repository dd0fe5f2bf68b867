import { DeformableError } from "../errors.js";

export const toDeformableError = (error: unknown): DeformableError =>
  error instanceof DeformableError
    ? error
    : new DeformableError("simulation-failed", String(error), { cause: error });

/** The life of something that can end at any moment, and must then leave nobody waiting and nothing behind. */
export class Lifetime {
  /** Why it ended. */
  error?: DeformableError;
  private readonly waiting = new Set<(error: DeformableError) => void>();
  private readonly cleanups: (() => void)[] = [];

  get isAwaited(): boolean {
    return this.waiting.size > 0;
  }

  /** Settles as `promise` does, unless the end comes first. Unlike a race, it keeps nothing once settled. */
  guard<T>(promise: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.error) reject(this.error);
      else this.waiting.add(reject);
      promise.then(resolve, reject).then(() => this.waiting.delete(reject));
    });
  }

  /** Cleanups run in reverse order. */
  onEnd(cleanup: () => void): void {
    if (this.error) cleanup();
    else this.cleanups.push(cleanup);
  }

  end(error: DeformableError): void {
    if (this.error) return;
    this.error = error;
    for (const reject of this.waiting) reject(error);
    this.waiting.clear();
    while (this.cleanups.length > 0) this.cleanups.pop()?.();
  }
}
