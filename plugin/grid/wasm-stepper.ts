import type { AssetData } from "../asset/types.js";
import { type Decoder, KINEMATICS_FLOATS, WITHOUT_GRADIENT } from "../decoder/decoder.js";
import type { MeshDecoder } from "./mesh-decoder.js";
import { KINEMATICS } from "../generated/layouts.js";
import { padPoints } from "../math/points.js";
import { length, scale, vec3 } from "../math/vec3.js";
import type { Backend } from "../protocol/frames.js";
import { gridKernels } from "./kernels.js";
import { Arena, Scratch } from "../wasm/memory.js";
import { BOUNDARY_FLOATS } from "./boundary.js";
import { type Display, type GridModel, type GridStep, type GridStepper, SPRING_DAMPING } from "./types.js";
import { WasmProjection } from "../decoder/projection.js";
import { WasmQuadrature } from "./wasm-quadrature.js";

/**
 * The hyper-reduced step in WASM SIMD. The decoder is a parameter and may answer later, which is all that the
 * `onnx` backend changes.
 */
export class WasmStepper implements GridStepper {
  private readonly kernels = gridKernels();
  private readonly arena = new Arena(this.kernels);
  private readonly size: number;
  private readonly projection: WasmProjection;
  private quadrature?: WasmQuadrature;
  /** q, q̇ and the previous q. */
  private readonly state: number;
  /** A second state: the position projection's guess, and the state to show. */
  private readonly otherState: number;
  private readonly acceleration = this.arena.allocate(16);
  private readonly boundaries = new Scratch(this.arena);
  /** The samples, the loads' points and the guides, and the kinematics of the first two. */
  private readonly points = new Scratch(this.arena);
  private readonly kinematics = new Scratch(this.arena);
  /** The projection's rows, for the samples and the loads. */
  private readonly rows = new Scratch(this.arena);
  private readonly velocities = new Scratch(this.arena);

  constructor(
    readonly backend: Backend,
    private readonly asset: AssetData,
    private readonly decoder: Decoder,
    private readonly mesh?: MeshDecoder,
  ) {
    this.size = asset.info.latentSize;
    this.state = this.arena.allocate(3 * this.size);
    this.otherState = this.arena.allocate(2 * this.size);
    this.projection = new WasmProjection(this.arena, decoder, this.size);
  }

  async advance(model: GridModel, state: Float32Array, steps: GridStep[], display?: Display): Promise<void> {
    const { kernels, size } = this;
    if (this.quadrature?.model !== model) {
      this.quadrature?.dispose();
      this.quadrature = new WasmQuadrature(model, this.asset.volume, this.decoder);
    }
    kernels.write(this.state, state);
    for (const step of steps) await this.step(this.quadrature, step);
    if (display) {
      const now = kernels.view(this.state, 3 * size);
      const shown = kernels.view(this.otherState, size);
      for (let k = 0; k < size; k++)
        shown[k] = now[2 * size + k] + display.blend * (now[k] - now[2 * size + k]);
      await this.mesh?.decode(this.otherState, display.vertices);
    }
    state.set(kernels.view(this.state, 3 * size));
  }

  dispose(): void {
    this.quadrature?.dispose();
    this.arena.dispose();
  }

  private async step(quadrature: WasmQuadrature, step: GridStep): Promise<void> {
    const { kernels, state, size } = this;
    const { model } = quadrature;
    const samples = model.sampler.count;
    const rowCount = samples + step.loads.length;
    const seedCount = rowCount + model.guides.length / 4;
    const points = this.points.reserve(4 * seedCount);
    const kinematics = this.kinematics.reserve(rowCount * KINEMATICS_FLOATS);
    this.rows.reserve(4 * rowCount);
    this.velocities.reserve(4 * rowCount);
    model.sampler.write(step.index, kernels.floats, points / 4);
    step.loads.forEach((load, i) => kernels.write(points + 16 * (samples + i), load.point));
    kernels.write(points + 16 * rowCount, model.guides);

    await this.carryVelocity(samples, rowCount);
    await this.decoder.kinematics(state, points, rowCount, kinematics, WITHOUT_GRADIENT);
    await quadrature.place(state, kinematics, points, seedCount);
    this.writeSampleRows(quadrature, step);
    this.writeLoadRows(model, step);

    this.projection.fitVelocity(this.rows.address, rowCount, state + 4 * size);
    this.limitSpeed(model);
    await this.moveOn(model, step.timeStep);
  }

  /**
   * Takes ∂x/∂q at the new q, and refits q̇ so that the samples keep the velocity that the last step gave them.
   * Keeping q̇ itself, as the paper does, adds a false force wherever the latent coordinates are curved.
   */
  private async carryVelocity(samples: number, rowCount: number): Promise<void> {
    const { kernels, projection, state, size } = this;
    const [points, rows] = [this.points.address, this.rows.address];
    const isCurved = this.asset.info.decoder !== "factored";
    if (isCurved) {
      kernels.write(this.otherState, kernels.view(state + 8 * size, size));
      kernels.write(this.otherState + 4 * size, kernels.view(state + 4 * size, size));
      await this.decoder.kinematics(
        this.otherState,
        points,
        samples,
        this.kinematics.address,
        WITHOUT_GRADIENT,
      );
      const [velocities, weights] = [kernels.view(rows, 4 * samples), kernels.view(points, 4 * samples)];
      const before = kernels.view(
        this.kinematics.address + 4 * KINEMATICS.velocity,
        samples * KINEMATICS_FLOATS,
      );
      for (let i = 0; i < 4 * samples; i++)
        velocities[i] = weights[i | 3] * (i % 4 < 3 ? before[(i >> 2) * KINEMATICS_FLOATS + (i % 4)] : 1);
    }
    await projection.linearize(state, points, rowCount);
    if (isCurved) projection.fitVelocity(rows, samples, state + 4 * size);
  }

  /** Each sample's trial velocity, from the full-space update on the grid. */
  private writeSampleRows({ address, model }: WasmQuadrature, step: GridStep): void {
    const { kernels } = this;
    const count = model.sampler.count;
    const boundaries = this.boundaries.reserve(step.boundaries.length);
    kernels.write(boundaries, step.boundaries);
    kernels.write(this.acceleration, padPoints(step.acceleration));
    const transfer = (timeStep: number, boundaryCount: number, out: number): void => {
      kernels.call.advanceGrid(
        address,
        step.mu,
        step.lambda,
        timeStep,
        this.acceleration,
        boundaries,
        boundaryCount,
      );
      kernels.call.gatherSamples(address, this.kinematics.address, count, out);
    };
    transfer(step.timeStep, step.boundaries.length / BOUNDARY_FLOATS, this.rows.address);
    // What the grid alone makes of the velocity. Giving the difference back spares an APIC asset PIC's damping.
    if (model.flip > 0) transfer(0, 0, this.velocities.address);

    const rows = kernels.view(this.rows.address, 4 * count);
    const smoothed = kernels.view(this.velocities.address, 4 * count);
    const points = kernels.view(this.points.address, 4 * count);
    const kinematics = kernels.view(this.kinematics.address, count * KINEMATICS_FLOATS);
    for (let i = 0; i < count; i++) {
      const weight = (rows[4 * i + 3] *= points[4 * i + 3]);
      for (let axis = 0; axis < 3; axis++) {
        const detail =
          kinematics[i * KINEMATICS_FLOATS + KINEMATICS.velocity + axis] - smoothed[4 * i + axis];
        rows[4 * i + axis] = weight * step.kept * (rows[4 * i + axis] + model.flip * detail);
      }
    }
  }

  /** A load adds its impulse to the fit. A spring adds a weight too, which makes it implicit. */
  private writeLoadRows(model: GridModel, { loads, timeStep }: GridStep): void {
    loads.forEach((load, i) => {
      const row = model.sampler.count + i;
      const position = this.kernels.view(this.kinematics.address + 4 * row * KINEMATICS_FLOATS, 3);
      const gap = vec3((axis) => load.target[axis] - position[axis]);
      const pull = scale(gap, load.stiffness * Math.min(1, model.springReach / length(gap)));
      const impulse = vec3((axis) => timeStep * (load.acceleration[axis] + pull[axis]));
      const weight = load.stiffness * timeStep * (timeStep + SPRING_DAMPING);
      this.kernels.write(this.rows.address + 16 * row, [...impulse, weight]);
    });
  }

  /** Slows q̇ to the model's limit, and leaves the samples' velocities in `velocities`. */
  private limitSpeed({ sampler, maxSpeed }: GridModel): void {
    const rate = this.state + 4 * this.size;
    this.projection.velocities(rate, sampler.count, this.velocities.address);
    const velocities = this.kernels.view(this.velocities.address, 4 * sampler.count);
    const points = this.kernels.view(this.points.address, 4 * sampler.count);
    const meanSquare = velocities.reduce((sum, value, i) => sum + points[i | 3] * value * value, 0);
    const factor = maxSpeed / Math.sqrt(meanSquare);
    if (factor >= 1) return;
    for (const values of [velocities, this.kernels.view(rate, this.size)]) {
      values.forEach((value, i) => (values[i] = value * factor));
    }
  }

  /** Advances q by the scheme's projection, and stops each coordinate at the edge of its range. */
  private async moveOn(model: GridModel, timeStep: number): Promise<void> {
    const { kernels, size } = this;
    const fitsPosition = model.scheme.projection === "position-velocity";
    let state = kernels.view(this.state, 3 * size);
    const guess = (k: number): number =>
      fitsPosition ? state[k] - state[2 * size + k] : timeStep * state[size + k];
    for (let k = 0; k < size; k++) kernels.floats[this.otherState / 4 + k] = state[k] + guess(k);
    if (fitsPosition) {
      // The trial positions take the projected velocities, so that the loads and the speed limit count.
      const count = model.sampler.count;
      const targets = kernels.view(this.rows.address, 4 * count);
      const velocities = kernels.view(this.velocities.address, 4 * count);
      const kinematics = kernels.view(this.kinematics.address, count * KINEMATICS_FLOATS);
      targets.set(kernels.view(this.points.address, 4 * count));
      for (let i = 0; i < count; i++) {
        for (let axis = 0; axis < 3; axis++) {
          targets[4 * i + axis] =
            kinematics[i * KINEMATICS_FLOATS + axis] + timeStep * velocities[4 * i + axis];
        }
      }
      await this.projection.fitPosition(this.points.address, this.rows.address, count, this.otherState);
      state = kernels.view(this.state, 3 * size);
    }
    for (let k = 0; k < size; k++) {
      const next = kernels.floats[this.otherState / 4 + k];
      state[2 * size + k] = state[k];
      state[k] = Math.min(Math.max(next, model.min[k]), model.max[k]);
      if (next < model.min[k] || next > model.max[k]) state[size + k] = 0;
    }
  }
}
