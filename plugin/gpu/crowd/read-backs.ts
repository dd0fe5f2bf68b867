import type { Snapshot } from "../../crowd/stepper.js";
import { GrowingBuffer, USAGE } from "../buffers.js";

/** GPUMapMode.READ */
const MAP_READ = 1;
/** At 60 frames a second, this many cover a wait of 0.13 s. A frame that finds none free is not read back. */
const BUFFERS = 8;

/** Brings results back from a device without anybody waiting for them. */
export class ReadBacks {
  snapshot: Snapshot = { frame: 0, results: new Float32Array() };
  /** Set once the device is lost, or has failed. */
  hasFailed = false;
  /** What copying has taken of this thread's time. */
  milliseconds = 0;
  private readonly free: GrowingBuffer[];
  private readonly underWay = new Set<Promise<unknown>>();
  private release?: () => void;
  private arrival?: Promise<void>;

  constructor(device: GPUDevice) {
    const usage = USAGE.mapRead | USAGE.copyDestination;
    this.free = Array.from({ length: BUFFERS }, () => new GrowingBuffer(device, usage));
    void device.lost.then(this.fail);
    // Such as a buffer for which there was no memory.
    device.onuncapturederror = this.fail;
  }

  get isIdle(): boolean {
    return this.underWay.size === 0;
  }

  /** Resolves when the next read-back has come, or at once if none is under way. */
  next(): Promise<void> | undefined {
    if (this.isIdle || this.hasFailed) return undefined;
    return (this.arrival ??= new Promise((resolve) => (this.release = resolve)));
  }

  /** Keeps a copy, which outlasts the device. */
  adopt(frame: number, results: Float32Array): void {
    const kept = this.snapshot.results;
    const copy = kept.length === results.length ? kept : new Float32Array(results.length);
    copy.set(results);
    this.snapshot = { frame, results: copy };
  }

  /** Adds a copy of a frame's results to `encoder`, if a buffer is free. Call what it returns after the submit. */
  copy(
    encoder: GPUCommandEncoder,
    results: GPUBuffer,
    bytes: number,
    frame: number,
  ): (() => void) | undefined {
    const holder = this.free.pop();
    if (!holder) return undefined;
    const buffer = holder.reserve(bytes);
    encoder.copyBufferToBuffer(results, 0, buffer, 0, bytes);
    const receive = (): void => {
      const started = performance.now();
      if (frame > this.snapshot.frame) this.adopt(frame, new Float32Array(buffer.getMappedRange(0, bytes)));
      buffer.unmap();
      this.free.push(holder);
      this.milliseconds += performance.now() - started;
    };
    return () => {
      const mapping = buffer
        .mapAsync(MAP_READ, 0, bytes)
        .then(receive)
        .catch(this.fail)
        .then(() => {
          this.underWay.delete(mapping);
          this.announce();
        });
      this.underWay.add(mapping);
    };
  }

  private announce(): void {
    this.release?.();
    this.arrival = this.release = undefined;
  }

  private readonly fail = (): void => {
    this.hasFailed = true;
    this.announce();
  };
}
