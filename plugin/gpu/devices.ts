import { isHardware, openContext, requestAdapter } from "./adapter.js";
import type { GpuContext } from "./context.js";

/** A thread's one device for a simulation, which a new one replaces only once it is lost. Calls must not overlap. */
export class Devices {
  private context?: GpuContext;
  private adapter?: Promise<GPUAdapter>;

  constructor(private readonly gpu: GPU | undefined = globalThis.navigator?.gpu) {}

  get isLost(): boolean {
    return Boolean(this.context?.queue.loss);
  }

  async isHardware(): Promise<boolean> {
    return isHardware(await this.findAdapter());
  }

  async open(): Promise<GpuContext> {
    if (this.context && !this.isLost) return this.context;
    // An adapter gives only one device.
    if (this.context) this.adapter = undefined;
    return (this.context = await openContext(await this.findAdapter()));
  }

  dispose(): void {
    this.context?.dispose();
  }

  private findAdapter(): Promise<GPUAdapter> {
    return (this.adapter ??= requestAdapter(this.gpu));
  }
}
