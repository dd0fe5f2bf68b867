import { DeviceLimitError } from "./errors.js";

/** GPUBufferUsage, which is no global where the GPU object comes from a Node package. */
export const USAGE = { mapRead: 1, copySource: 4, copyDestination: 8, uniform: 64, storage: 128 } as const;

export function checkBindingSize(device: GPUDevice, bytes: number): void {
  const limit = device.limits.maxStorageBufferBindingSize;
  if (bytes <= limit) return;
  const megabytes = (size: number): number => Math.ceil(size / 2 ** 20);
  throw new DeviceLimitError(
    `it needs a buffer of ${megabytes(bytes)} MB, and the limit is ${megabytes(limit)} MB.`,
  );
}

/** Numbers that kernels only read. */
export class GpuTable {
  readonly buffer: GPUBuffer;

  constructor(device: GPUDevice, values: Float32Array) {
    checkBindingSize(device, values.byteLength);
    const size = Math.max(16, values.byteLength);
    this.buffer = device.createBuffer({ size, usage: USAGE.storage | USAGE.copyDestination });
    device.queue.writeBuffer(this.buffer, 0, values as Float32Array<ArrayBuffer>);
  }

  dispose(): void {
    this.buffer.destroy();
  }
}

/** A buffer whose needed size is known only at each use. Growing loses its contents. */
export class GrowingBuffer {
  private buffer?: GPUBuffer;

  constructor(
    private readonly device: GPUDevice,
    private readonly usage: number,
  ) {}

  reserve(bytes: number): GPUBuffer {
    if (this.buffer && this.buffer.size >= bytes) return this.buffer;
    this.release();
    const size = Math.min(256 * Math.ceil((1.25 * bytes + 1) / 256), this.device.limits.maxBufferSize);
    return (this.buffer = this.device.createBuffer({ size, usage: this.usage }));
  }

  release(): void {
    this.buffer?.destroy();
    this.buffer = undefined;
  }
}
