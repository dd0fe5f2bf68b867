import type { DistanceGrid } from "../asset/types.js";
import { type Decoder, KINEMATICS_FLOATS } from "../decoder/decoder.js";
import { DeformableError } from "../errors.js";
import { gridKernels } from "./kernels.js";
import { Arena, Scratch } from "../wasm/memory.js";
import type { GridModel } from "./types.js";

/** Newton steps of the inverse map, after which a point that has not converged is dropped. */
export const INVERSION_STEPS = 4;

/** Finds a step's quadrature points and their kinematics, for one model. */
export class WasmQuadrature {
  /** Of the kernels' Quadrature structure. */
  readonly address: number;
  private readonly kernels = gridKernels();
  private readonly arena = new Arena(this.kernels);
  private readonly materialPoints: number;
  private readonly guesses = new Scratch(this.arena);
  private readonly targets = new Scratch(this.arena);
  private readonly decoded = new Scratch(this.arena);
  private readonly finishedPoints = new Scratch(this.arena);
  private readonly finishedKinematics = new Scratch(this.arena);

  constructor(
    readonly model: GridModel,
    volume: DistanceGrid,
    private readonly decoder: Decoder,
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
    this.materialPoints = model.scheme.quadrature === "lagrangian" ? arena.copy(model.points) : 0;
  }

  /** `seeds` are material points with known `seedKinematics`, the samples first. */
  async place(state: number, seeds: number, seedKinematics: number, seedCount: number): Promise<void> {
    const { call } = this.kernels;
    const { scheme, sampler, points } = this.model;
    const cells = call.activateCells(this.address, seedKinematics, sampler.count);
    if (cells < 0)
      throw new DeformableError("simulation-failed", "The decoder put the sample points out of all bounds.");

    if (scheme.quadrature === "lagrangian") {
      const count = points.length / 4;
      const decoded = this.begin(count);
      await this.decoder.kinematics(state, this.materialPoints, count, decoded);
      call.addLagrangianPoints(this.address, this.materialPoints, decoded, count);
      return;
    }
    const room = 4 * cells * scheme.pointsPerCell ** 3;
    const guesses = this.guesses.reserve(room);
    const targets = this.targets.reserve(room);
    let count = call.guessEulerianPoints(
      this.address,
      scheme.pointsPerCell,
      seeds,
      seedKinematics,
      seedCount,
      guesses,
      targets,
    );
    const decoded = this.begin(count);
    for (let step = 0; step < INVERSION_STEPS && count > 0; step++) {
      await this.decoder.kinematics(state, guesses, count, decoded);
      count = call.refineEulerianPoints(this.address, guesses, targets, decoded, count);
    }
  }

  /** One Kinematics for each point that `place` found, until kernel memory next changes. */
  get placed(): Float32Array {
    const count = this.kernels.call.finishedCount(this.address);
    return this.kernels.view(this.finishedKinematics.address, count * KINEMATICS_FLOATS);
  }

  dispose(): void {
    this.arena.dispose();
  }

  /** Makes room for `count` points, and returns where to decode them to. */
  private begin(count: number): number {
    const floats = (count + 3) * KINEMATICS_FLOATS;
    const points = this.finishedPoints.reserve(4 * (count + 3));
    this.kernels.call.beginQuadrature(this.address, points, this.finishedKinematics.reserve(floats));
    return this.decoded.reserve(floats);
  }
}
