import type { DistanceGrid } from "../asset/types.js";
import { type Decoder, KINEMATICS_FLOATS } from "../decoder/decoder.js";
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
  /** The Lagrangian points, or the nodes of the map's table. */
  private readonly decoded: FixedPoints;
  /** Of the kernels' MapTable structure, or zero for Lagrangian quadrature. */
  private readonly table: number;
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
    const isEulerian = model.scheme.quadrature === "eulerian";
    const { origin, spacing, size } = model.lattice;
    this.decoded = new FixedPoints(arena, decoder, isEulerian ? nodesOf(model.lattice) : model.points, {
      withoutGradient: isEulerian,
    });
    this.table = isEulerian
      ? kernels.call.createMapTable(arena.address, arena.copy([...origin, 0, ...spacing, 1, ...size, 3]))
      : 0;
  }

  /** `seeds` are material points, the samples first. `samples` holds the Kinematics of those, but for their gradients. */
  async place(state: number, samples: number, seeds: number, seedCount: number): Promise<void> {
    const { address, decoded, table } = this;
    const { call } = this.kernels;
    const { scheme, sampler } = this.model;
    const cells = call.activateCells(address, samples, sampler.count);
    if (cells < 0)
      throw new DeformableError("simulation-failed", "The decoder put the sample points out of all bounds.");
    const room = 3 + (table ? cells * scheme.pointsPerCell ** 3 : decoded.count);
    call.beginQuadrature(
      address,
      this.finishedPoints.reserve(4 * room),
      this.finishedKinematics.reserve(room * KINEMATICS_FLOATS),
    );
    const kinematics = await decoded.decode(state);
    if (!table) return call.addLagrangianPoints(address, decoded.address, kinematics, decoded.count);
    call.fitMapTable(table, decoded.address, kinematics);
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
