import { isHardware, openContext, requestAdapter } from "./adapter.js";
import type { GpuContext } from "./context.js";

/** A thread's one device for a simulation, which a new one replaces only once it is lost or closed. Calls must not overlap. */
export class Devices {
  private context?: GpuContext;
  private adapter?: Promise<GPUAdapter>;
  /** How many calls of `open` have not been released. */
  private users = 0;

  constructor(private readonly gpu: GPU | undefined = globalThis.navigator?.gpu) {}

  get isLost(): boolean {
    return Boolean(this.context?.queue.loss);
  }

  /** False if it is known, without asking the browser, that no device is to be had or that one was lost. */
  get mayExist(): boolean {
    return Boolean(this.gpu) && !this.isLost;
  }

  async isHardware(): Promise<boolean> {
    return isHardware(await this.findAdapter());
  }

  async open(): Promise<GpuContext> {
    if (!this.context || this.isLost) {
      // An adapter gives only one device.
      if (this.context) this.adapter = undefined;
      this.context = await openContext(await this.findAdapter());
    }
    this.users++;
    return this.context;
  }

  /** Undoes one `open`. The device is closed with the last. */
  release(): void {
    if (--this.users > 0 || this.isLost) return;
    this.dispose();
    this.context = this.adapter = undefined;
  }

  dispose(): void {
    this.context?.dispose();
  }

  private findAdapter(): Promise<GPUAdapter> {
    return (this.adapter ??= requestAdapter(this.gpu));
  }
}
