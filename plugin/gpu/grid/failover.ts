import type { GridStepper } from "../../grid/types.js";
import type { Backend } from "../../protocol/frames.js";
import { DeviceLimitError, DeviceLostError } from "../errors.js";

/** The last frame that a body redoes on WASM. Bodies share kernel memory there, so they take turns. */
let lastTurn: Promise<unknown> = Promise.resolve();

/** Steps on the GPU until the device is lost. Then it redoes the frame under way on WASM, and stays there. */
export class FailoverStepper implements GridStepper {
  /** `anyBackend` lets a body that outgrows the device move too, instead of failing. */
  constructor(
    private current: GridStepper,
    private readonly createFallback: () => GridStepper,
    private readonly anyBackend: boolean,
  ) {}

  get backend(): Backend {
    return this.current.backend;
  }

  async advance(...frame: Parameters<GridStepper["advance"]>): Promise<void> {
    if (this.backend === "webgpu") {
      try {
        return await this.current.advance(...frame);
      } catch (error) {
        if (!(error instanceof DeviceLostError || (this.anyBackend && error instanceof DeviceLimitError)))
          throw error;
        this.current.dispose();
        this.current = this.createFallback();
      }
    }
    const turn = lastTurn.then(() => this.current.advance(...frame));
    lastTurn = turn.catch(() => undefined);
    await turn;
  }

  dispose(): void {
    this.current.dispose();
  }
}
