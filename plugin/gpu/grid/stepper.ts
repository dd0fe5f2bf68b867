import { packMesh } from "../../grid/mesh-decoder.js";
import type { Display, GridModel, GridStep, GridStepper } from "../../grid/types.js";
import { padPoints } from "../../math/points.js";
import type { SharedMesh } from "../../solver/shared.js";
import { GpuTable } from "../buffers.js";
import type { GpuContext } from "../context.js";
import { GpuJob } from "../job.js";
import { layOutStep } from "./layout.js";
import { type GridPipelines, GridProgram } from "./program.js";
import { FrameRecorder } from "./recorder.js";

/** The hyper-reduced step in WGSL. Each call is one job, which starts from the state that it is given. */
export class GpuStepper implements GridStepper {
  readonly backend = "webgpu";
  private readonly vertexTables: GPUBindGroup;
  private bound?: { model: GridModel; tables: GPUBindGroup; points?: GpuTable };
  /** The room for active cells, over the number around the body at rest. */
  private headroom = 1.5;

  private constructor(
    private readonly program: GridProgram,
    private readonly pipelines: GridPipelines,
    private readonly mesh: SharedMesh,
    private readonly onDispose?: () => void,
  ) {
    const { context } = program;
    this.vertexTables = program.bind(
      mesh.get(context, () => new GpuTable(context.device, padPoints(packMesh(mesh.rest)))),
    );
  }

  static async create(context: GpuContext, mesh: SharedMesh, onDispose?: () => void): Promise<GpuStepper> {
    const program = mesh.asset.get(context, () => new GridProgram(context, mesh.asset.data));
    return new GpuStepper(program, await program.compile(), mesh, onDispose);
  }

  async advance(model: GridModel, state: Float32Array, steps: GridStep[], display?: Display): Promise<void> {
    const read = (results: Float32Array): boolean => {
      const overflowed = results[state.length] !== 0;
      if (overflowed) return false;
      state.set(results.subarray(0, state.length));
      display?.vertices.set(results.subarray(state.length + 1));
      return true;
    };
    // This ends, as the room grows to all the cells that the samples can reach.
    while (!(await this.program.context.queue.run(this.record(model, state, steps, display), read)))
      this.headroom *= 2;
  }

  dispose(): void {
    this.unbind();
    this.onDispose?.();
  }

  private unbind(): void {
    this.bound?.points?.dispose();
    this.bound = undefined;
  }

  private record(model: GridModel, state: Float32Array, steps: GridStep[], display?: Display): GpuJob {
    const { program, mesh } = this;
    const loads = steps.reduce((most, step) => Math.max(most, step.loads.length), 0);
    const layout = layOutStep(program, model, loads, this.headroom);
    const job = new GpuJob({
      ...layout.sizes,
      results: 4 * (state.length + 1 + (display ? mesh.vertexFloats : 0)),
    });
    const vertices = display && {
      tables: this.vertexTables,
      count: mesh.vertexCount,
      parts: mesh.rest.tangents ? 3 : 2,
      blend: display.blend,
    };
    new FrameRecorder(job, program, this.pipelines, this.tablesOf(model), model, layout).record(
      state,
      steps,
      vertices,
    );
    return job;
  }

  private tablesOf(model: GridModel): GPUBindGroup {
    if (this.bound?.model === model) return this.bound.tables;
    this.unbind();
    const { program } = this;
    const points =
      model.scheme.quadrature === "lagrangian"
        ? new GpuTable(program.context.device, model.points)
        : undefined;
    this.bound = { model, points, tables: program.bind(points) };
    return this.bound.tables;
  }
}
