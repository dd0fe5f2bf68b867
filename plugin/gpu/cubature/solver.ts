import { MAX_LATENT_SIZE } from "../../asset/manifest.js";
import { type ElasticProblem, type ElasticSolver, PROBLEM_HEADER } from "../../cubature/elastic.js";
import * as shaders from "../../generated/shaders.js";
import { runtimeKernels } from "../../wasm/kernels.js";
import { declareCounts, type GpuContext } from "../context.js";
import { GpuJob } from "../job.js";
import { TablePool } from "./table-pool.js";

const source = (): string =>
  [
    declareCounts({ GROUP: MAX_LATENT_SIZE }),
    shaders.jobBuffers,
    shaders.reduction,
    shaders.matrix,
    shaders.material,
    shaders.implicitStep,
  ].join("\n");

/** The implicit step in WGSL: all bodies in one dispatch. Calls must not overlap. */
export class GpuElasticSolver implements ElasticSolver {
  readonly backend = "webgpu";
  private readonly kernels = runtimeKernels();
  private readonly pool: TablePool;

  private constructor(
    private readonly context: GpuContext,
    private readonly pipeline: GPUComputePipeline,
  ) {
    this.pool = new TablePool(context);
  }

  static async create(context: GpuContext): Promise<GpuElasticSolver> {
    const { solveBodies } = await context.compile(source(), ["solveBodies"]);
    return new GpuElasticSolver(context, solveBodies);
  }

  async solve(problems: readonly ElasticProblem[]): Promise<void> {
    if (problems.length === 0) return;
    const { context, kernels } = this;
    const group = this.pool.bind(problems.map(({ tables }) => tables));
    const modes = problems.reduce((sum, { tables }) => sum + tables.size, 0);
    const job = new GpuJob({ results: 4 * modes, vectors: 0, scalars: 0, links: 0 });
    job.addInput(this.pack(problems, modes));
    const workgroups = Math.min(problems.length, context.mostWorkgroups);
    job.dispatch(this.pipeline, group, job.addParameters([], [problems.length]), workgroups);
    await context.queue.run(job, (results) => {
      let first = 0;
      for (const { tables, problem } of problems) {
        kernels.write(
          problem + 4 * (PROBLEM_HEADER + 2 * tables.size),
          results.subarray(first, (first += tables.size)),
        );
      }
    });
  }

  /** The `inputs` of implicit-step.wgsl. */
  private pack(problems: readonly ElasticProblem[], modes: number): Float32Array {
    const inputs = new Float32Array(8 * problems.length + 4 * modes);
    let first = 0;
    problems.forEach(({ tables, problem }, body) => {
      const { size } = tables;
      const values = this.kernels.view(problem, PROBLEM_HEADER + 3 * size);
      inputs.set(values.subarray(0, PROBLEM_HEADER), 8 * body);
      inputs.set([size, tables.cubature.weights.length, this.pool.startOf(tables), first], 8 * body + 4);
      for (let k = 0; k < size; k++, first++) {
        for (let array = 0; array < 3; array++) {
          inputs[8 * problems.length + 4 * first + array] = values[PROBLEM_HEADER + array * size + k];
        }
      }
    });
    return inputs;
  }
}
