import { DeformableError } from "../../errors.js";
import type { GridStepper } from "../../grid/types.js";
import type { Backend, GridScheme } from "../../protocol/frames.js";
import { DeviceLostError } from "../errors.js";

let lastTurn: Promise<unknown> = Promise.resolve();

/** Bodies on WebGPU advance together. On WASM they share kernel memory, so work that may run there takes turns. */
export function takeTurn<T>(work: () => Promise<T>): Promise<T> {
  const turn = lastTurn.then(work);
  lastTurn = turn.catch(() => undefined);
  return turn;
}

/** How an `auto` body finds its backend. */
export interface Choice {
  /** The one that was last chosen for. */
  scheme: GridScheme;
  choose(scheme: GridScheme): Promise<GridStepper>;
}

/** A stepper that can change its backend. When the device is lost, it redoes the frame under way on WASM. */
export class SwitchingStepper implements GridStepper {
  /** With a `choice` it chooses anew for each scheme, and leaves a device that cannot do the work instead of failing. */
  constructor(
    private current: GridStepper,
    private readonly onWasm: () => GridStepper,
    private readonly choice?: Choice,
  ) {}

  get backend(): Backend {
    return this.current.backend;
  }

  async advance(...frame: Parameters<GridStepper["advance"]>): Promise<void> {
    const { choice } = this;
    const [{ scheme }, , steps] = frame;
    if (choice && steps.length > 0 && scheme !== choice.scheme) {
      if (JSON.stringify(scheme) !== JSON.stringify(choice.scheme)) this.use(await choice.choose(scheme));
      choice.scheme = scheme;
    }
    if (this.backend === "webgpu") {
      try {
        return await this.current.advance(...frame);
      } catch (error) {
        if (!(error instanceof (choice ? DeformableError : DeviceLostError))) throw error;
        this.use(this.onWasm());
      }
    }
    await takeTurn(() => this.current.advance(...frame));
  }

  dispose(): void {
    this.current.dispose();
  }

  private use(stepper: GridStepper): void {
    this.current.dispose();
    this.current = stepper;
  }
}
