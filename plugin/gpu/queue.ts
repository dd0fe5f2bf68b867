import { DeformableError } from "../errors.js";
import { checkBindingSize, GrowingBuffer, USAGE } from "./buffers.js";
import { DeviceLimitError, DeviceLostError } from "./errors.js";
import { BLOCK_BYTES, type GpuJob } from "./job.js";

/** GPUMapMode.READ */
const MAP_READ = 1;
/** The multiply-adds that starting a dispatch counts as. */
const DISPATCH_WORK = 1e6;
const WORKING_MEMORY = ["vectors", "scalars", "links"] as const;

interface Entry {
  job: GpuJob;
  /** The view is good only during the call. */
  finish(results: Float32Array): void;
  fail(error: unknown): void;
}

/** Jobs, and where each one's inputs and results start. */
interface Batch {
  entries: (Entry & { inputs: number; results: number })[];
  inputBytes: number;
  resultBytes: number;
}

/** Runs all the jobs that are asked for in one tick with one upload, one read-back and, unless they are long, one submit. */
export class GpuQueue {
  /** Set once the device is gone. */
  loss?: DeviceLostError;
  /**
   * The most multiply-adds in a submit. Systems reset a GPU that spends about two seconds on one, and this takes half a
   * second at a slow GPU's 20 billion a second.
   */
  mostWork = 1e10;
  private readonly waiting: Entry[] = [];
  private running?: Batch;
  private draining = false;
  private upload = new Uint8Array(0);
  private readonly buffers: Record<
    "inputs" | "results" | "readBack" | (typeof WORKING_MEMORY)[number],
    GrowingBuffer
  >;

  constructor(
    private readonly device: GPUDevice,
    private readonly layout: GPUBindGroupLayout,
  ) {
    this.buffers = {
      inputs: new GrowingBuffer(device, USAGE.storage | USAGE.uniform | USAGE.copyDestination),
      results: new GrowingBuffer(device, USAGE.storage | USAGE.copySource),
      readBack: new GrowingBuffer(device, USAGE.mapRead | USAGE.copyDestination),
      vectors: new GrowingBuffer(device, USAGE.storage),
      scalars: new GrowingBuffer(device, USAGE.storage),
      links: new GrowingBuffer(device, USAGE.storage),
    };
    void device.lost.then(({ message, reason }) => this.lose(message || reason));
  }

  /** Resolves with what `read` makes of the job's results. The view that it gets is good only during the call. */
  run<T>(job: GpuJob, read: (results: Float32Array) => T): Promise<T> {
    return new Promise((resolve, fail) => {
      if (this.loss) throw this.loss;
      checkBindingSize(this.device, Math.max(job.inputBytes, ...Object.values(job.sizes)));
      this.waiting.push({ job, finish: (results) => resolve(read(results)), fail });
      if (!this.draining) queueMicrotask(() => void this.drain());
      this.draining = true;
    });
  }

  private lose(cause: string): void {
    this.loss ??= new DeviceLostError(cause);
    for (const { fail } of [...(this.running?.entries ?? []), ...this.waiting.splice(0)]) fail(this.loss);
  }

  private async drain(): Promise<void> {
    while (this.waiting.length > 0) {
      const batch = (this.running = this.takeBatch());
      try {
        await this.execute(batch);
      } catch (error) {
        // A buffer that could not be allocated stays invalid.
        for (const buffer of Object.values(this.buffers)) buffer.release();
        for (const { fail } of batch.entries) fail(error);
      }
    }
    this.running = undefined;
    this.draining = false;
  }

  /** All the waiting jobs, unless they overfill the largest buffer. */
  private takeBatch(): Batch {
    const batch: Batch = { entries: [], inputBytes: 0, resultBytes: 0 };
    for (const entry of this.waiting) {
      const inputBytes = batch.inputBytes + entry.job.inputBytes;
      const resultBytes = batch.resultBytes + BLOCK_BYTES * Math.ceil(entry.job.sizes.results / BLOCK_BYTES);
      if (batch.entries.length > 0 && Math.max(inputBytes, resultBytes) > this.device.limits.maxBufferSize)
        break;
      batch.entries.push({ ...entry, inputs: batch.inputBytes, results: batch.resultBytes });
      Object.assign(batch, { inputBytes, resultBytes });
    }
    this.waiting.splice(0, batch.entries.length);
    return batch;
  }

  private async execute(batch: Batch): Promise<void> {
    const { device } = this;
    device.pushErrorScope("validation");
    device.pushErrorScope("out-of-memory");
    const readBack = this.submit(batch);
    const [memory, validation, mapping] = await Promise.allSettled([
      device.popErrorScope(),
      device.popErrorScope(),
      readBack.mapAsync(MAP_READ, 0, batch.resultBytes),
    ]);
    if (memory.status === "fulfilled" && memory.value) throw new DeviceLimitError(memory.value.message);
    if (validation.status === "fulfilled" && validation.value)
      throw new DeformableError("simulation-failed", `WebGPU refused a step: ${validation.value.message}`);
    // A valid mapping fails only with the device, and may do so before `lost` resolves.
    if (mapping.status === "rejected") this.lose(String(mapping.reason));
    if (this.loss) throw this.loss;

    const mapped = readBack.getMappedRange(0, batch.resultBytes);
    for (const { job, results, finish } of batch.entries)
      finish(new Float32Array(mapped, results, job.sizes.results / 4));
    readBack.unmap();
  }

  /** Returns the buffer that the results are copied to. */
  private submit({ entries, inputBytes, resultBytes }: Batch): GPUBuffer {
    const { device, buffers } = this;
    const inputs = buffers.inputs.reserve(inputBytes);
    const results = buffers.results.reserve(resultBytes);
    const readBack = buffers.readBack.reserve(resultBytes);
    const workingMemory = WORKING_MEMORY.map((name): GPUBufferBinding => {
      const size = entries.reduce((most, { job }) => Math.max(most, job.sizes[name]), 16);
      return { buffer: buffers[name].reserve(size), size };
    });
    if (this.upload.length < inputBytes) this.upload = new Uint8Array(inputs.size);

    for (const entry of entries) entry.job.writeInputs(this.upload, entry.inputs);
    device.queue.writeBuffer(inputs, 0, this.upload, 0, inputBytes);

    let encoder = device.createCommandEncoder();
    let pass = encoder.beginComputePass();
    let passWork = 0;
    for (const { job, ...starts } of entries) {
      const block = { buffer: inputs, offset: starts.inputs, size: BLOCK_BYTES };
      const resources = [
        block,
        block,
        { ...block, size: job.inputBytes },
        { buffer: results, offset: starts.results, size: job.sizes.results },
        ...workingMemory,
      ];
      const group = device.createBindGroup({
        layout: this.layout,
        entries: resources.map((resource, binding) => ({ binding, resource })),
      });
      let bound: GPUBindGroup | undefined;
      for (const { pipeline, tables, offsets, workgroups, work } of job.dispatches) {
        // Submits run in order on the same buffers, so a job can be cut anywhere without a read-back.
        if (passWork > 0 && passWork + work > this.mostWork) {
          pass.end();
          device.queue.submit([encoder.finish()]);
          encoder = device.createCommandEncoder();
          pass = encoder.beginComputePass();
          passWork = 0;
          bound = undefined;
        }
        passWork += DISPATCH_WORK + work;
        pass.setPipeline(pipeline);
        pass.setBindGroup(0, group, offsets);
        if (tables !== bound) pass.setBindGroup(1, (bound = tables));
        pass.dispatchWorkgroups(workgroups);
      }
    }
    pass.end();
    encoder.copyBufferToBuffer(results, 0, readBack, 0, resultBytes);
    device.queue.submit([encoder.finish()]);
    return readBack;
  }
}
