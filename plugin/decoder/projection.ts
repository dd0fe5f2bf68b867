import { type Decoder, type DecoderKernels, KINEMATICS_FLOATS, POSITIONS_ONLY } from "./decoder.js";
import { type Arena, Scratch } from "../wasm/memory.js";

/** Gauss-Newton steps of the position projection, and halvings of each. */
export const POSITION_STEPS = 3;
export const BACKTRACKING_STEPS = 4;

/** The two least-squares fits that take material points' motion back to the latent coordinates. */
export class WasmProjection {
  private readonly kernels: DecoderKernels;
  private readonly system: number;
  private readonly solution: number;
  private readonly trialState: number;
  private readonly jacobians: Scratch;
  private readonly kinematics: Scratch;
  private readonly residuals: Scratch;

  constructor(
    arena: Arena,
    private readonly decoder: Decoder,
    private readonly size: number,
  ) {
    this.kernels = decoder.kernels;
    this.system = arena.allocate(2 * size * (size + 1));
    this.solution = arena.allocate(size);
    this.trialState = arena.allocate(2 * size);
    this.jacobians = new Scratch(arena);
    this.kinematics = new Scratch(arena);
    this.residuals = new Scratch(arena);
  }

  /** Takes ∂x/∂q at these points for the calls that follow. */
  async linearize(state: number, points: number, count: number): Promise<void> {
    await this.decoder.jacobians(state, points, count, this.jacobians.reserve(4 * this.size * count));
  }

  /** `rows` holds, for each point, its weighted velocity and its weight. Writes the fitted q̇. */
  fitVelocity(rows: number, count: number, out: number): void {
    this.kernels.call.project(this.jacobians.address, rows, count, this.size, this.system, out);
  }

  /** Writes the points' velocities, four floats each, for the q̇ at `rate`. */
  velocities(rate: number, count: number, out: number): void {
    this.kernels.call.applyJacobians(this.jacobians.address, count, this.size, rate, out);
  }

  /** Moves the guess at `latent` to the q whose points lie nearest to `targets`: a position and a weight each. */
  async fitPosition(
    points: number,
    targets: number,
    count: number,
    latent: number,
    steps = POSITION_STEPS,
  ): Promise<void> {
    const { kernels, size, trialState } = this;
    const residuals = this.residuals.reserve(4 * count);
    kernels.write(trialState, kernels.view(latent, size));
    let misfit = await this.measure(points, targets, count, residuals);
    for (let step = 0; step < steps; step++) {
      await this.linearize(trialState, points, count);
      this.fitVelocity(residuals, count, this.solution);
      let trial = Infinity;
      for (let halvings = 0; halvings < BACKTRACKING_STEPS && !(trial < misfit); halvings++) {
        const { floats } = kernels;
        for (let k = 0; k < size; k++) {
          floats[trialState / 4 + k] = floats[latent / 4 + k] + floats[this.solution / 4 + k] / 2 ** halvings;
        }
        trial = await this.measure(points, targets, count, residuals);
      }
      if (!(trial < misfit)) return;
      misfit = trial;
      kernels.write(latent, kernels.view(trialState, size));
    }
  }

  /** The weighted squared misfit at the trial state. Writes the weighted residuals as rows. */
  private async measure(points: number, targets: number, count: number, residuals: number): Promise<number> {
    const kinematics = this.kinematics.reserve(count * KINEMATICS_FLOATS);
    await this.decoder.kinematics(this.trialState, points, count, kinematics, POSITIONS_ONLY);
    const { floats } = this.kernels;
    let misfit = 0;
    for (let i = 0; i < count; i++) {
      const weight = (floats[residuals / 4 + 4 * i + 3] = floats[targets / 4 + 4 * i + 3]);
      for (let axis = 0; axis < 3; axis++) {
        const gap =
          floats[targets / 4 + 4 * i + axis] - floats[kinematics / 4 + i * KINEMATICS_FLOATS + axis];
        floats[residuals / 4 + 4 * i + axis] = weight * gap;
        misfit += weight * gap * gap;
      }
    }
    return misfit;
  }
}
