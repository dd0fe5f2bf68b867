import { BOUNDARY_FLOATS } from "../../grid/boundary.js";
import type { GridModel, GridStep } from "../../grid/types.js";
import { BACKTRACKING_STEPS, POSITION_STEPS } from "../../decoder/projection.js";
import { countNodes } from "../../math/lattice.js";
import { padPoints } from "../../math/points.js";
import type { GpuJob } from "../job.js";
import { CELLS_PER_SAMPLE, type StepLayout } from "./layout.js";
import {
  type GridKernel,
  type GridPipelines,
  type GridProgram,
  GROUP,
  NETWORK_TASKS,
  type NetworkTask,
  TEAMS,
} from "./program.js";

/** The arguments that least-squares.wgsl names. */
const FIT = { carry: 0, velocity: 1, position: 2 } as const;

/** About the most multiply-adds of a workgroup that does not run the network: each thread visits 27 cells' points. */
const WORKGROUP_WORK = 1e5;

/** Stands in for a step in the parameters of the kernels that are outside one. */
const NO_STEP: GridStep = {
  index: 0,
  timeStep: 0,
  mu: 0,
  lambda: 0,
  kept: 1,
  acceleration: new Array<number>(12).fill(0),
  boundaries: [],
  loads: [],
};

/** The mesh to deform after the steps. */
export interface VertexDecode {
  tables: GPUBindGroup;
  count: number;
  /** Three with tangents, else two. */
  parts: number;
  blend: number;
}

/** Writes one body's frame into a job: which kernels run, in which order, on how many workgroups. */
export class FrameRecorder {
  private parameters = 0;
  private readonly size: number;
  private readonly isFactored: boolean;

  constructor(
    private readonly job: GpuJob,
    private readonly program: GridProgram,
    private readonly pipelines: GridPipelines,
    private tables: GPUBindGroup,
    private readonly model: GridModel,
    private readonly layout: StepLayout,
  ) {
    this.size = program.asset.info.latentSize;
    this.isFactored = program.asset.info.decoder === "factored";
  }

  record(state: Float32Array, steps: GridStep[], vertices?: VertexDecode): void {
    const { job, model, size } = this;
    const start = new Float32Array(8 * size);
    for (let k = 0; k < size; k++) {
      start.set([state[k], state[size + k], state[2 * size + k]], 4 * k);
      start.set([model.min[k], model.max[k]], 4 * (size + k));
    }
    job.addInput(start);
    job.addInput(model.guides);

    const outside = (this.parameters = this.addParameters(NO_STEP, [0, 0, 0], vertices));
    this.run("loadState", 1);
    for (const step of steps) this.recordStep(step);
    this.parameters = outside;
    this.run("storeState", 1);
    if (!vertices?.count) return;
    this.tables = vertices.tables;
    this.contractModes();
    this.runNetwork("deformVertices", vertices.count);
  }

  private recordStep(step: GridStep): void {
    const { job, model, layout } = this;
    const samples = model.sampler.count;
    const rows = samples + step.loads.length;
    const points = new Float32Array(4 * rows);
    model.sampler.write(step.index, points, 0);
    step.loads.forEach((load, i) => points.set(load.point, 4 * (samples + i)));
    const loads = step.loads.flatMap((load) => [...load.acceleration, load.stiffness, ...load.target, 0]);
    this.parameters = this.addParameters(step, [
      job.addInput(points),
      job.addInput(loads),
      job.addInput(step.boundaries),
    ]);

    this.contractModes();
    this.linearize(rows, FIT.carry);
    if (!this.isFactored) this.fit(FIT.carry);
    this.runNetwork("decodeRows", rows);
    this.run("activateCells", (CELLS_PER_SAMPLE * samples) / GROUP);
    this.placeQuadrature(rows + model.guides.length / 4);
    this.run("advanceNodes", Math.min(27 * samples, layout.cellCapacity) / TEAMS);
    this.run("gatherRows", rows / TEAMS);
    this.fit(FIT.velocity);
    if (model.scheme.projection === "position-velocity") this.fitPosition(rows);
  }

  private placeQuadrature(seeds: number): void {
    const { cellCapacity, pointCapacity } = this.layout;
    const nodes = countNodes(this.model.lattice);
    this.runNetwork("decodeLattice", nodes);
    this.run("fitMapTable", nodes / GROUP);
    if (this.model.scheme.quadrature === "lagrangian") {
      this.run("addLagrangianPoints", pointCapacity / GROUP);
      return;
    }
    this.run("placeSeeds", seeds / GROUP);
    this.run("addEulerianPoints", cellCapacity / TEAMS);
  }

  private fitPosition(rows: number): void {
    for (let round = 0; round <= POSITION_STEPS; round++) {
      if (round > 0 && !this.isFactored) this.linearize(rows, FIT.position);
      if (round > 0) this.fit(FIT.position);
      this.runNetwork(
        "measureCandidates",
        (round > 0 ? BACKTRACKING_STEPS : 1) * this.model.sampler.count,
        round,
      );
      this.run("chooseCandidate", 1, round);
    }
  }

  private contractModes(): void {
    if (this.isFactored) this.run("contractModes", this.program.network.topRows / TEAMS);
  }

  private linearize(rows: number, fit: number): void {
    const parts = this.isFactored ? 1 : Math.ceil(this.size / 3) + Number(fit === FIT.carry);
    this.runNetwork("linearize", parts * rows, fit);
  }

  private fit(fit: number): void {
    this.run("assembleSystem", (this.size + 1) * Math.ceil(this.size / 4), fit);
    this.run("solveFit", 1, fit);
  }

  /** A task that is too long for one submit runs in slices. */
  private runNetwork(task: NetworkTask, points: number, argument = 0): void {
    const { network, context } = this.program;
    // Each point takes a value and three tangents through the weights.
    const work = 4 * network.weights.length * points;
    const slices = Math.ceil(work / context.queue.mostWork);
    const encoded = NETWORK_TASKS.indexOf(task) + NETWORK_TASKS.length * argument;
    const workgroups = points / network.slots / slices;
    for (let slice = 0; slice < slices; slice++)
      this.run("runNetwork", workgroups, encoded + 2 ** 8 * slice + 2 ** 20 * slices, work / slices);
  }

  private run(
    kernel: GridKernel,
    workgroups: number,
    argument = 0,
    work = WORKGROUP_WORK * workgroups,
  ): void {
    const count = Math.min(Math.ceil(workgroups), this.program.context.mostWorkgroups);
    this.job.dispatch(this.pipelines[kernel], this.tables, this.parameters, count, argument, work);
  }

  /** The Step structure of step-memory.wgsl. `inputs` are the places of its `rowPoints`, `loads` and `boundaries`. */
  private addParameters(step: GridStep, inputs: number[], vertices?: VertexDecode): number {
    const { model, layout } = this;
    const { volume } = this.program.asset;
    const rows = model.sampler.count + step.loads.length;
    return this.job.addParameters(
      [
        ...padPoints(step.acceleration),
        ...volume.origin,
        volume.spacing,
        ...volume.size,
        model.cellSize,
        ...model.lattice.origin,
        step.timeStep,
        ...model.lattice.spacing,
        step.mu,
        ...model.lattice.size,
        step.lambda,
        step.kept,
        model.flip,
        model.maxSpeed,
        model.springReach,
        vertices?.blend ?? 1,
      ],
      [
        model.sampler.count,
        rows,
        rows + model.guides.length / 4,
        step.boundaries.length / BOUNDARY_FLOATS,
        vertices?.count ?? 0,
        vertices?.parts ?? 0,
        model.scheme.pointsPerCell,
        Number(model.scheme.projection === "position-velocity"),
        layout.cellCapacity,
        layout.pointCapacity,
        layout.tableSize,
        ...inputs,
        ...layout.starts,
      ],
    );
  }
}
