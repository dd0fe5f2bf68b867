import type { DistanceGrid } from "../asset/types.js";
import { type Decoder, KINEMATICS_FLOATS, WITHOUT_GRADIENT } from "../decoder/decoder.js";
import { DeformableError } from "../errors.js";
import { gridKernels } from "./kernels.js";
import { Arena, Scratch } from "../wasm/memory.js";
import { FixedPoints } from "./fixed-points.js";
import { nodesOf } from "./map-lattice.js";
import type { GridModel } from "./types.js";

/** Finds a step's quadrature points and their kinematics, for one model. */
export class WasmQuadrature {
  /** Of the kernels' Quadrature structure. */
  readonly address: number;
  private readonly kernels = gridKernels();
  private readonly arena = new Arena(this.kernels);
  /** Of the kernels' MapTable structure, and its nodes. */
  private readonly table: number;
  private readonly nodes: FixedPoints;
  /** Of the Lagrangian points, or zero. */
  private readonly materialPoints: number;
  private readonly seedKinematics = new Scratch(this.arena);
  private readonly candidates = new Scratch(this.arena);
  private readonly finishedPoints = new Scratch(this.arena);
  private readonly finishedKinematics = new Scratch(this.arena);

  constructor(
    readonly model: GridModel,
    volume: DistanceGrid,
    decoder: Decoder,
  ) {
    const { arena, kernels } = this;
    const shape = arena.copy([...volume.origin, 0, ...volume.size, 2]);
    const stiffness = volume.stiffness ? arena.copy(volume.stiffness) : 0;
    const field = kernels.call.createVolume(
      arena.address,
      shape,
      volume.spacing,
      arena.copy(volume.distances),
      stiffness,
    );
    this.address = kernels.call.createQuadrature(arena.address, field, model.cellSize);
    const { origin, spacing, size } = model.lattice;
    this.table = kernels.call.createMapTable(
      arena.address,
      arena.copy([...origin, 0, ...spacing, 1, ...size, 3]),
    );
    this.nodes = new FixedPoints(arena, decoder, nodesOf(model.lattice), WITHOUT_GRADIENT);
    this.materialPoints = model.scheme.quadrature === "lagrangian" ? arena.copy(model.points) : 0;
  }

  /** `seeds` are material points, the samples first. `samples` holds the Kinematics of those, but for their gradients. */
  async place(state: number, samples: number, seeds: number, seedCount: number): Promise<void> {
    const { address, table, nodes, materialPoints } = this;
    const { call } = this.kernels;
    const { scheme, sampler, points } = this.model;
    const cells = call.activateCells(address, samples, sampler.count);
    if (cells < 0)
      throw new DeformableError("simulation-failed", "The decoder put the sample points out of all bounds.");
    const room = 3 + (materialPoints ? points.length / 4 : cells * scheme.pointsPerCell ** 3);
    call.beginQuadrature(
      address,
      this.finishedPoints.reserve(4 * room),
      this.finishedKinematics.reserve(room * KINEMATICS_FLOATS),
    );
    call.fitMapTable(table, nodes.address, await nodes.decode(state));
    if (materialPoints) return call.addLagrangianPoints(address, table, materialPoints, points.length / 4);
    call.addEulerianPoints(
      address,
      table,
      scheme.pointsPerCell,
      seeds,
      seedCount,
      this.seedKinematics.reserve(seedCount * KINEMATICS_FLOATS),
      this.candidates.reserve(4 * (seedCount + 3)),
    );
  }

  /** One Kinematics for each point that `place` found, until kernel memory next changes. */
  get placed(): Float32Array {
    const count = this.kernels.call.finishedCount(this.address);
    return this.kernels.view(this.finishedKinematics.address, count * KINEMATICS_FLOATS);
  }

  dispose(): void {
    this.arena.dispose();
  }
}
