import type { AssetData } from "../../asset/types.js";
import * as shaders from "../../generated/shaders.js";
import { SPRING_DAMPING } from "../../grid/types.js";
import { BACKTRACKING_STEPS, POSITION_STEPS } from "../../decoder/projection.js";
import { GpuTable } from "../buffers.js";
import { declareCounts, type GpuContext } from "../context.js";
import { type PackedNetwork, packNetwork } from "../decoder/network.js";

/** The threads in a workgroup that does not run the network, and in a team that shares one cell, node or row. */
export const GROUP = 64;
const TEAM = 8;
export const TEAMS = GROUP / TEAM;

const KERNELS = [
  "loadState",
  "contractModes",
  "runNetwork",
  "activateCells",
  "fitMapTable",
  "addLagrangianPoints",
  "placeSeeds",
  "addEulerianPoints",
  "advanceNodes",
  "gatherRows",
  "assembleSystem",
  "solveFit",
  "chooseCandidate",
  "storeState",
] as const;

/** What `runNetwork` can do, in the order of network-tasks.wgsl. */
export const NETWORK_TASKS = [
  "linearize",
  "decodeRows",
  "decodeLattice",
  "measureCandidates",
  "deformVertices",
] as const;

export type NetworkTask = (typeof NETWORK_TASKS)[number];
export type GridKernel = (typeof KERNELS)[number];
export type GridPipelines = Record<GridKernel, GPUComputePipeline>;

const source = ({ declarations }: PackedNetwork): string =>
  [
    declarations,
    declareCounts({
      GROUP,
      TEAM,
      TEAMS,
      POSITION_STEPS,
      BACKTRACKING_STEPS,
      NETWORK_TASKS: NETWORK_TASKS.length,
    }),
    `const SPRING_DAMPING = ${SPRING_DAMPING};`,
    shaders.jobBuffers,
    shaders.reduction,
    shaders.matrix,
    shaders.material,
    shaders.network,
    shaders.decoder,
    shaders.stepMemory,
    shaders.seeds,
    shaders.restVolume,
    shaders.cells,
    shaders.quadrature,
    shaders.mapTable,
    shaders.inverseMap,
    shaders.transfers,
    shaders.leastSquares,
    shaders.projections,
    shaders.frame,
    shaders.networkTasks,
  ].join("\n");

/** The kernels and tables that all of an asset's bodies use on one device. */
export class GridProgram {
  readonly network: PackedNetwork;
  private readonly weights: GpuTable;
  private readonly volume: GpuTable;

  constructor(
    readonly context: GpuContext,
    readonly asset: AssetData,
  ) {
    const { distances, stiffness } = asset.volume;
    const fields = new Float32Array(2 * distances.length);
    distances.forEach((distance, node) => {
      fields[2 * node] = distance;
      fields[2 * node + 1] = stiffness?.[node] ?? 1;
    });
    this.network = packNetwork(asset);
    this.volume = new GpuTable(context.device, fields);
    this.weights = new GpuTable(context.device, this.network.weights);
  }

  /** Assets whose networks have the same shape share the pipelines. */
  compile(): Promise<GridPipelines> {
    return this.context.compile(source(this.network), KERNELS);
  }

  /** `points` are the Lagrangian quadrature points or a mesh's vertices. */
  bind(points = this.weights): GPUBindGroup {
    return this.context.bindTables(this.weights, this.volume, points);
  }

  dispose(): void {
    this.weights.dispose();
    this.volume.dispose();
  }
}
