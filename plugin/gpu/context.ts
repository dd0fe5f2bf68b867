import { DeformableError } from "../errors.js";
import type { GpuTable } from "./buffers.js";
import { GpuQueue } from "./queue.js";

/** GPUShaderStage.COMPUTE */
const COMPUTE = 4;
/** With a job's five, the default limit of eight storage buffers. */
const TABLES = 3;

/** A device with default limits, and the programs compiled for it. */
export class GpuContext {
  readonly queue: GpuQueue;
  private readonly tableLayout: GPUBindGroupLayout;
  private readonly pipelineLayout: GPUPipelineLayout;
  private readonly programs = new Map<string, Promise<Record<string, GPUComputePipeline>>>();

  /** Kernels loop over their items, so `mostWorkgroups` serve any number of them. */
  constructor(
    readonly device: GPUDevice,
    readonly mostWorkgroups: number,
  ) {
    const layoutOf = (buffers: GPUBufferBindingLayout[]): GPUBindGroupLayout =>
      device.createBindGroupLayout({
        entries: buffers.map((buffer, binding) => ({ binding, visibility: COMPUTE, buffer })),
      });
    const block = { type: "uniform", hasDynamicOffset: true } as const;
    const read = { type: "read-only-storage" } as const;
    const written = { type: "storage" } as const;
    const jobLayout = layoutOf([block, block, read, written, written, written, written]);
    this.tableLayout = layoutOf(new Array<GPUBufferBindingLayout>(TABLES).fill(read));
    this.pipelineLayout = device.createPipelineLayout({ bindGroupLayouts: [jobLayout, this.tableLayout] });
    this.queue = new GpuQueue(device, jobLayout);
  }

  /** A pipeline for each kernel. The same source is compiled once, so it must always come with the same kernels. */
  compile<Kernel extends string>(
    code: string,
    kernels: readonly Kernel[],
  ): Promise<Record<Kernel, GPUComputePipeline>> {
    const program = this.programs.get(code) ?? this.createPipelines(code, kernels);
    this.programs.set(code, program);
    return program;
  }

  /** Group 1 of a dispatch. The first table stands in for those that a program does without. */
  bindTables(...tables: GpuTable[]): GPUBindGroup {
    return this.device.createBindGroup({
      layout: this.tableLayout,
      entries: Array.from({ length: TABLES }, (_, binding) => ({
        binding,
        resource: { buffer: (tables[binding] ?? tables[0]).buffer },
      })),
    });
  }

  dispose(): void {
    this.device.destroy();
  }

  private async createPipelines(
    code: string,
    kernels: readonly string[],
  ): Promise<Record<string, GPUComputePipeline>> {
    const { device, pipelineLayout: layout } = this;
    const module = device.createShaderModule({ code });
    const create = async (entryPoint: string): Promise<[string, GPUComputePipeline]> => [
      entryPoint,
      await device.createComputePipelineAsync({ label: entryPoint, layout, compute: { module, entryPoint } }),
    ];
    try {
      return Object.fromEntries(await Promise.all(kernels.map(create)));
    } catch (cause) {
      const { messages } = await module.getCompilationInfo();
      const reason = messages.find(({ type }) => type === "error")?.message ?? String(cause);
      throw new DeformableError("backend-unavailable", `WebGPU could not compile the kernels: ${reason}`, {
        cause,
      });
    }
  }
}

/** WGSL declarations of whole numbers. */
export const declareCounts = (counts: Record<string, number>): string =>
  Object.entries(counts)
    .map(([name, count]) => `const ${name} = ${count}u;\n`)
    .join("");
