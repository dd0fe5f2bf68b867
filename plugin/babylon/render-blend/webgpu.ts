import { blendShader } from "../../generated/render-shaders.js";
import { padPoints } from "../../math/points.js";
import type { BlendTable } from "../../protocol/frames.js";
import type { Channel } from "../mesh/part.js";
import { gpuBufferOf } from "./gpu-part.js";
import type { BlendDevice, BlendJob } from "./types.js";

const WORKGROUP = 64;
/** GPUBufferUsage's flags: UNIFORM and STORAGE, each with COPY_DST. */
const [UNIFORM, STORAGE] = [0x48, 0x88];

interface Uploaded {
  /** A table's words, or a job's weights and then each channel's constants. */
  buffers: GPUBuffer[];
  /** For each channel. The renderer may replace a vertex buffer. */
  bound: { target: GPUBuffer; group: GPUBindGroup }[];
}

/** Blends with a compute shader, straight into the vertex buffers. All jobs share one submission. */
export class WebGpuBlendDevice implements BlendDevice {
  readonly maxTableBytes: number;
  private readonly pipeline: GPUComputePipeline;
  private readonly uploads = new Map<BlendJob | BlendTable, Uploaded>();

  constructor(private readonly device: GPUDevice) {
    this.maxTableBytes = Math.min(device.limits.maxStorageBufferBindingSize, device.limits.maxBufferSize);
    const module = device.createShaderModule({ code: blendShader });
    this.pipeline = device.createComputePipeline({ layout: "auto", compute: { module } });
  }

  run(jobs: ReadonlySet<BlendJob>): void {
    const { device } = this;
    const encoder = device.createCommandEncoder();
    const pass = encoder.beginComputePass();
    pass.setPipeline(this.pipeline);
    for (const job of jobs) {
      const { buffers, bound } = this.uploads.get(job) ?? this.upload(job);
      device.queue.writeBuffer(buffers[0], 0, job.weights as Float32Array<ArrayBuffer>);
      for (let i = 0; i < job.channels.length; i++) {
        const target = gpuBufferOf<GPUBuffer>(job.channels[i]);
        if (!target) continue;
        if (bound[i]?.target !== target) bound[i] = { target, group: this.bind(job, i, target) };
        pass.setBindGroup(0, bound[i].group);
        pass.dispatchWorkgroups(Math.ceil(job.channels[i].part.count / WORKGROUP));
      }
    }
    pass.end();
    device.queue.submit([encoder.finish()]);
  }

  release(owner: BlendJob | BlendTable): void {
    for (const buffer of this.uploads.get(owner)?.buffers ?? []) buffer.destroy();
    this.uploads.delete(owner);
  }

  dispose(): void {
    for (const owner of this.uploads.keys()) this.release(owner);
  }

  private bind(job: BlendJob, channel: number, target: GPUBuffer): GPUBindGroup {
    const [own, [table]] = [job, job.table].map((owner) => (this.uploads.get(owner) as Uploaded).buffers);
    const buffers = [own[1 + channel], table, own[0], target];
    return this.device.createBindGroup({
      layout: this.pipeline.getBindGroupLayout(0),
      entries: buffers.map((buffer, binding) => ({ binding, resource: { buffer } })),
    });
  }

  private upload(job: BlendJob): Uploaded {
    const { device, uploads } = this;
    const { table } = job;
    const create = (values: Float32Array | Int32Array, usage: number): GPUBuffer => {
      const buffer = device.createBuffer({ size: values.byteLength, usage });
      device.queue.writeBuffer(buffer, 0, values as Float32Array<ArrayBuffer>);
      return buffer;
    };
    const constants = ({ toMesh, slot, part, inMesh }: Channel): GPUBuffer => {
      const words = new Float32Array(24);
      words.set(padPoints(toMesh));
      new Int32Array(words.buffer).set([slot, table.slots + 3 * part.first, part.count, inMesh.stride], 16);
      words[20] = table.lever;
      return create(words, UNIFORM);
    };
    if (!uploads.has(table)) uploads.set(table, { buffers: [create(table.words, STORAGE)], bound: [] });
    const uploaded = { buffers: [create(job.weights, STORAGE), ...job.channels.map(constants)], bound: [] };
    uploads.set(job, uploaded);
    return uploaded;
  }
}
