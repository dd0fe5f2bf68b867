import { MAX_LATENT_SIZE } from "../../asset/manifest.js";
import { PROBLEM } from "../../generated/layouts.js";
import * as shaders from "../../generated/shaders.js";
import {
  type ElasticData,
  type ElasticDevice,
  plasticWords,
  problemWords,
} from "../../protocol/elastic-device.js";
import { declareCounts, type GpuContext } from "../context.js";
import type { Devices } from "../devices.js";
import { DeviceLostError } from "../errors.js";
import { GpuJob } from "../job.js";
import { TablePool } from "./table-pool.js";

const source = (): string =>
  [
    declareCounts({ GROUP: MAX_LATENT_SIZE }),
    shaders.jobBuffers,
    shaders.reduction,
    shaders.matrix,
    shaders.material,
    shaders.plasticity,
    shaders.implicitStep,
  ].join("\n");

/** The implicit step in WGSL: all bodies in one dispatch. Calls must not overlap. */
export class WebGpuElasticDevice implements ElasticDevice {
  private readonly tables = new Map<number, ElasticData>();
  private context!: GpuContext;
  private pipeline!: GPUComputePipeline;
  private pool?: TablePool;

  constructor(private readonly devices: Devices) {}

  async open(): Promise<void> {
    const context = await this.devices.open();
    if (context === this.context) return;
    this.pipeline = (await context.compile(source(), ["solveBodies"])).solveBodies;
    this.context = context;
    this.pool = undefined;
  }

  setTables(id: number, data?: ElasticData): void {
    if (data) this.tables.set(id, data);
    else this.tables.delete(id);
    this.pool?.dispose();
    this.pool = undefined;
  }

  async solve(tableIds: number[], problems: Float32Array): Promise<Float32Array | undefined> {
    const { context } = this;
    try {
      const { starts, group } = (this.pool ??= new TablePool(context, this.tables));
      // The `inputs` of implicit-step.wgsl: two vectors for each body, and then the problems.
      const firstWord = 8 * tableIds.length;
      let [modes, words] = [0, 0];
      const headers = tableIds.flatMap((id) => {
        const data = this.tables.get(id) as ElasticData;
        const size = data.eigenvalues.length;
        const isPlastic = problems[words + PROBLEM.plasticState] !== 0;
        const counts = [size, data.weights.length, starts.get(id) as number, modes];
        const places = [firstWord + words, isPlastic ? firstWord + words + problemWords(size) : 0, 0, 0];
        modes += size;
        words += problemWords(size) + (isPlastic ? plasticWords(data) : 0);
        return [...counts, ...places];
      });
      const job = new GpuJob({ results: 4 * modes, vectors: 0, scalars: 0, links: 0 });
      job.addInput(headers);
      job.addInput(problems);
      const workgroups = Math.min(tableIds.length, context.mostWorkgroups);
      job.dispatch(this.pipeline, group, job.addParameters([], [tableIds.length]), workgroups);
      return await context.queue.run(job, (results) => results.slice(0, modes));
    } catch (error) {
      if (!(error instanceof DeviceLostError)) throw error;
    }
  }

  dispose(): void {
    this.devices.dispose();
  }
}
