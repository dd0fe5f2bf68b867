import { specificModuli } from "../../asset/material.js";
import type { Material } from "../../asset/types.js";
import { Arena } from "../../wasm/memory.js";
import { builderKernels } from "../kernels.js";
import { type Basis, derivativeAt, MODE_FLOATS } from "./basis.js";

/** Points whose forces are summed in one product. A multiple of four. */
const BATCH = 16;

/** Some points' ∂W[i, k] / ∂X[j], indexed [point][3 i + j][k]. */
export function gradientsAt(
  { values, size }: Pick<Basis, "values" | "size">,
  points: number[],
): Float32Array {
  const gradients = new Float32Array(9 * points.length * size);
  for (let row = 0; row < 9 * points.length; row++) {
    const from =
      (points[Math.floor(row / 9)] * MODE_FLOATS + derivativeAt(Math.floor(row / 3) % 3, row % 3)) * size;
    gradients.set(values.subarray(from, from + size), row * size);
  }
  return gradients;
}

/** The elastic forces that points put on the modes in each of some states. Forces are indexed [mode][state]. */
export class PointForces {
  private readonly kernels = builderKernels();
  private readonly arena = new Arena(this.kernels);
  private readonly states: number;
  private readonly latents: number;
  private readonly gradients: number;
  private readonly stresses: number;
  private readonly forces: number;

  /** `latents` is [mode][state], for a multiple of eight states. */
  constructor(
    private readonly basis: Basis,
    private readonly material: Material,
    latents: Float32Array,
  ) {
    this.states = latents.length / basis.size;
    this.latents = this.arena.copy(latents);
    this.gradients = this.arena.allocate(9 * BATCH * basis.size);
    this.stresses = this.arena.allocate(9 * BATCH * this.states);
    this.forces = this.arena.allocate(latents.length);
  }

  /** The weighted sum over all points. */
  total(weights: number[]): Float32Array {
    const { kernels, states, gradients, stresses, forces } = this;
    const { size } = this.basis;
    this.forEachBatch([...weights.keys()], (batch, first) => {
      const rows = kernels.view(gradients, 9 * batch * size);
      for (let point = 0, at = 0; point < batch; point++)
        for (const end = at + 9 * size; at < end; at++) rows[at] *= weights[first + point];
      kernels.call.multiply(gradients, 1, size, stresses, forces, size, 9 * batch, states, first > 0);
    });
    return kernels.view(forces, size * states).slice();
  }

  /** For each point, its forces times `factors`, summed into `slots` numbers in turn. */
  folded(points: number[], factors: Float32Array, slots: number): Float32Array[] {
    const { kernels, states, gradients, stresses, forces } = this;
    const { size } = this.basis;
    const [scales, sums] = [this.arena.copy(factors), this.arena.allocate(slots)];
    const columns: Float32Array[] = [];
    this.forEachBatch(points, (batch) => {
      for (let i = 0; i < batch; i++) {
        const stress = stresses + 36 * i * states;
        kernels.call.multiply(gradients + 36 * i * size, 1, size, stress, forces, size, 9, states, false);
        kernels.view(sums, slots).fill(0);
        kernels.call.foldProducts(forces, scales, factors.length, sums, slots);
        columns.push(kernels.view(sums, slots).slice());
      }
    });
    return columns;
  }

  dispose(): void {
    this.arena.dispose();
  }

  /** Finds the gradients and the stresses of a few points at a time. */
  private forEachBatch(points: number[], visit: (count: number, first: number) => void): void {
    const { kernels, basis, states, gradients, stresses } = this;
    const { mu, lambda } = specificModuli(this.material);
    for (let first = 0; first < points.length; first += BATCH) {
      const batch = points.slice(first, first + BATCH);
      kernels.write(gradients, gradientsAt(basis, batch));
      kernels.call.multiply(
        gradients,
        basis.size,
        1,
        this.latents,
        stresses,
        9 * BATCH,
        basis.size,
        states,
        false,
      );
      kernels.call.gradientsToStresses(stresses, batch.length, states, mu, lambda);
      visit(batch.length, first);
    }
  }
}
