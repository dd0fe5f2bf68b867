import {
  type DeviceStepper,
  type OpenDevice,
  resultWords,
  type Snapshot,
  stateWords,
} from "../../crowd/stepper.js";
import type { CrowdTables } from "../../crowd/tables.js";
import * as shaders from "../../generated/shaders.js";
import { isHardware, openContext, requestAdapter } from "../adapter.js";
import { checkBindingSize, GpuTable, GrowingBuffer, USAGE } from "../buffers.js";
import { declareCounts, type GpuContext } from "../context.js";
import { DeformableError } from "../../errors.js";
import { ReadBacks } from "./read-backs.js";

/** A device that is this many submits behind holds up the next. Some browsers say that one is done only every 0.1 s. */
const MOST_UNFINISHED = 32;
const KEPT = USAGE.storage | USAGE.copySource | USAGE.copyDestination;

const source = (size: number): string =>
  [
    declareCounts({ GROUP: 2 ** Math.ceil(Math.log2(Math.max(size, 32))), CROWD_MODES: size }),
    shaders.jobBuffers,
    shaders.reduction,
    shaders.matrix,
    shaders.material,
    shaders.plasticity,
    shaders.implicitStep,
    shaders.crowdLoads,
    shaders.crowdContact,
    shaders.crowdStep,
  ].join("\n");

/** A crowd whose state stays on the device. A frame is one upload, one dispatch and one submit. */
class WebGpuCrowdStepper implements DeviceStepper {
  readonly backend = "webgpu";
  private readonly device: GPUDevice;
  private readonly size: number;
  private readonly tables: GPUBindGroup;
  private readonly inputs: GrowingBuffer;
  private readonly readBacks: ReadBacks;
  private slots?: { states: GPUBuffer; results: GPUBuffer; capacity: number };
  private readonly unfinished: Promise<unknown>[] = [];
  private count = 0;
  private frame = 0;

  constructor(
    private readonly context: GpuContext,
    private readonly pipeline: GPUComputePipeline,
    { words, size }: CrowdTables,
  ) {
    const device = (this.device = context.device);
    this.size = size;
    this.tables = this.bind(1, { 0: new GpuTable(device, words).buffer });
    this.inputs = new GrowingBuffer(device, USAGE.storage | USAGE.copyDestination);
    this.readBacks = new ReadBacks(device);
  }

  get isLost(): boolean {
    return this.readBacks.hasFailed;
  }

  get snapshot(): Snapshot {
    return this.readBacks.snapshot;
  }

  takeMilliseconds(): number {
    const { milliseconds } = this.readBacks;
    this.readBacks.milliseconds = 0;
    return milliseconds;
  }

  findExcess(count: number, inputWords: number): Error | undefined {
    try {
      // The inputs' buffer is bound whole, with its room to grow.
      checkBindingSize(this.device, 4 * Math.max(count * stateWords(this.size), 1.3 * inputWords));
    } catch (error) {
      return error as Error;
    }
  }

  load(states: Float32Array, snapshot: Snapshot): void {
    const { queue } = this.device;
    this.slots?.states.destroy();
    this.slots?.results.destroy();
    this.slots = this.createSlots((this.count = states.length / stateWords(this.size)));
    queue.writeBuffer(this.slots.states, 0, states as Float32Array<ArrayBuffer>);
    queue.writeBuffer(this.slots.results, 0, snapshot.results as Float32Array<ArrayBuffer>);
    this.readBacks.adopt(snapshot.frame, snapshot.results);
    this.frame = snapshot.frame;
  }

  step(inputs: Float32Array, count: number, frame?: number): void | Promise<unknown> {
    const { unfinished } = this;
    this.frame = frame ?? this.frame;
    this.submit(inputs, count, frame !== undefined);
    const forget = (): void => void unfinished.shift();
    unfinished.push(this.device.queue.onSubmittedWorkDone().then(forget, forget));
    if (unfinished.length > MOST_UNFINISHED) return unfinished[0];
  }

  async catchUp(): Promise<void> {
    const { frame, readBacks, device } = this;
    while (!this.isLost && readBacks.snapshot.frame < frame) {
      // That frame found no buffer free, and no later one has brought its results along.
      if (readBacks.isIdle) this.finish(device.createCommandEncoder(), true);
      await readBacks.next();
    }
  }

  async time(inputs: Float32Array, count: number): Promise<number> {
    const { queue } = this.device;
    await queue.onSubmittedWorkDone();
    const started = performance.now();
    this.submit(inputs, count, false);
    await queue.onSubmittedWorkDone();
    return performance.now() - started;
  }

  dispose(): void {
    this.context.dispose();
  }

  private bind(group: number, buffers: Record<number, GPUBuffer>): GPUBindGroup {
    return this.device.createBindGroup({
      layout: this.pipeline.getBindGroupLayout(group),
      entries: Object.entries(buffers).map(([at, buffer]) => ({ binding: Number(at), resource: { buffer } })),
    });
  }

  private createSlots(wanted: number): NonNullable<WebGpuCrowdStepper["slots"]> {
    const { device, size } = this;
    const most = Math.floor(device.limits.maxStorageBufferBindingSize / (4 * stateWords(size)));
    const capacity = Math.min(Math.max(1, wanted), most);
    const create = (words: number): GPUBuffer =>
      device.createBuffer({ size: 4 * capacity * words, usage: KEPT });
    return { states: create(stateWords(size)), results: create(resultWords(size)), capacity };
  }

  private submit(inputs: Float32Array, count: number, readsBack: boolean): void {
    const { device, slots: old } = this;
    const encoder = device.createCommandEncoder();
    const slots = (this.slots =
      old && count <= old.capacity ? old : this.createSlots(Math.max(count, 2 * (old?.capacity ?? 0))));
    const outgrown = old && old !== slots ? old : undefined;
    if (outgrown)
      for (const part of ["states", "results"] as const)
        encoder.copyBufferToBuffer(outgrown[part], 0, slots[part], 0, outgrown[part].size);
    const buffer = this.inputs.reserve(inputs.byteLength);
    device.queue.writeBuffer(buffer, 0, inputs as Float32Array<ArrayBuffer>);
    const pass = encoder.beginComputePass();
    pass.setPipeline(this.pipeline);
    pass.setBindGroup(0, this.bind(0, { 2: buffer, 3: slots.results, 5: slots.states }));
    pass.setBindGroup(1, this.tables);
    pass.dispatchWorkgroups(Math.min(count, this.context.mostWorkgroups));
    pass.end();
    this.count = count;
    this.finish(encoder, readsBack);
    outgrown?.states.destroy();
    outgrown?.results.destroy();
  }

  private finish(encoder: GPUCommandEncoder, readsBack: boolean): void {
    const bytes = 4 * this.count * resultWords(this.size);
    const results = this.slots?.results as GPUBuffer;
    const map = readsBack ? this.readBacks.copy(encoder, results, bytes, this.frame) : undefined;
    this.device.queue.submit([encoder.finish()]);
    map?.();
  }
}

/** `gpu` stands in for the browser's. */
export const crowdDevices =
  (gpu?: GPU): OpenDevice =>
  async (tables, onlyHardware) => {
    const adapter = await requestAdapter(gpu ?? globalThis.navigator?.gpu);
    if (onlyHardware && !isHardware(adapter)) return undefined;
    const context = await openContext(adapter);
    try {
      const module = context.device.createShaderModule({ code: source(tables.size) });
      const compute = { module, entryPoint: "stepInstances" };
      const pipeline = await context.device.createComputePipelineAsync({ layout: "auto", compute });
      return new WebGpuCrowdStepper(context, pipeline, tables);
    } catch (cause) {
      context.dispose();
      throw new DeformableError("backend-unavailable", `WebGPU cannot run the crowd: ${cause}`, { cause });
    }
  };
