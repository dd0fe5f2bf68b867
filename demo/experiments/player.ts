import type { Scene } from "@babylonjs/core/scene.js";
import { showError } from "../ui/page.js";
import type { Twins } from "./twins.js";

/** A frame covers no more than this, so that a slow machine shows slow motion and not jumps. */
const LONGEST_FRAME = 0.05;

/** Repeats a script of loads on the twins, a frame at a time. */
export class Player {
  private isCutShort = false;
  private frameTime = 0;

  constructor(
    private readonly scene: Scene,
    private readonly twins: Twins,
  ) {}

  /** Goes on until the scene is disposed of. After a run that fails, the next waits for `cutShort`. */
  async repeat(script: () => Promise<void>): Promise<void> {
    for (;;) {
      this.isCutShort = false;
      try {
        await script();
      } catch (error) {
        if (this.scene.isDisposed) return;
        showError(error);
        await this.pause(Infinity);
        showError("");
      }
    }
  }

  /** Makes the rest of this run take no time, so that the next begins. */
  cutShort(): void {
    this.isCutShort = true;
  }

  /** Simulates `seconds`, at `speed` times real time. */
  async play(seconds: number, speed = 1): Promise<void> {
    for (let left = seconds; left > 0 && !this.isCutShort;) {
      const step = Math.min(left, speed * (await this.nextFrame()));
      if (!this.isCutShort) await this.twins.step(step);
      left -= step;
    }
  }

  async pause(seconds: number): Promise<void> {
    for (let left = seconds; left > 0 && !this.isCutShort;) left -= await this.nextFrame();
  }

  /** Gives the seconds since the frame that it last waited for. */
  private async nextFrame(): Promise<number> {
    await new Promise((resolve) => this.scene.onAfterRenderObservable.addOnce(resolve));
    const last = this.frameTime;
    this.frameTime = performance.now() / 1000;
    return Math.min(this.frameTime - last, LONGEST_FRAME);
  }
}
