// The full-order step with APIC in plain code, for a body of no damping that is clamped at y = 0.
import { specificModuli } from "../../../dist/plugin/asset/material.js";
import { firstPiolaStress } from "./material.js";

/** Nodes along each axis, and how many of them lie below zero. */
const SIZE = 32;
const BELOW = 12;

// [axis][node]
const weights = new Float64Array(9);
const slopes = new Float64Array(9);
const levers = new Float64Array(9);
// Row-major.
const gradient = new Float64Array(9);
const piola = new Float64Array(9);
const impulse = new Float64Array(9);

export class PlainFullOrder {
  constructor({ positions, material, grid }, velocity) {
    Object.assign(this, specificModuli(material), grid);
    this.positions = positions.slice();
    this.velocities = positions.map((_, i) => velocity[i % 3]);
    this.gradients = new Float32Array(3 * positions.length).map((_, i) => Number((i % 9) % 4 === 0));
    this.affine = new Float32Array(3 * positions.length);
    this.nodes = new Float32Array(4 * SIZE ** 3);
  }

  step() {
    const { nodes } = this;
    nodes.fill(0);
    for (let at = 0; at < this.positions.length; at += 3) this.scatter(at);
    for (let at = 0; at < nodes.length; at += 4) {
      if (nodes[at + 3] === 0) continue;
      const factor = Math.floor(at / (4 * SIZE)) % SIZE <= BELOW ? 0 : 1 / nodes[at + 3];
      for (let axis = 0; axis < 3; axis++) nodes[at + axis] *= factor;
    }
    for (let at = 0; at < this.positions.length; at += 3) this.gather(at);
  }

  /** Fills the tables, and returns the place of the first of the particle's nodes. */
  locate(at) {
    const { cellSize } = this;
    let corner = 0;
    for (let axis = 2; axis >= 0; axis--) {
      const scaled = this.positions[at + axis] / cellSize;
      const nearest = Math.floor(scaled + 0.5);
      corner = SIZE * corner + ((nearest + BELOW - 1) | 0);
      for (let node = 0; node < 3; node++) {
        const offset = scaled - nearest;
        const tail = offset + 0.5 * (node - 1);
        const weight = node === 1 ? 0.75 - offset * offset : 0.5 * tail * tail;
        weights[3 * axis + node] = weight;
        slopes[3 * axis + node] = (node === 1 ? -2 * offset : tail) / cellSize;
        levers[3 * axis + node] = weight * (node - 1 - offset) * cellSize;
      }
    }
    return 4 * corner;
  }

  /** One component at a time, factored by axis as the kernel is. */
  scatter(at) {
    const { nodes, affine } = this;
    const corner = this.locate(at);
    for (let i = 0; i < 9; i++) gradient[i] = this.gradients[3 * at + i];
    firstPiolaStress(gradient, this.mu, this.lambda, piola);
    for (let i = 0; i < 9; i += 3) {
      for (let j = 0; j < 3; j++)
        impulse[i + j] =
          -this.timeStep *
          (piola[i] * gradient[3 * j] +
            piola[i + 1] * gradient[3 * j + 1] +
            piola[i + 2] * gradient[3 * j + 2]);
    }
    for (let part = 0; part < 4; part++) {
      const isMass = part === 3;
      const value = isMass ? 1 : this.velocities[at + part];
      const row = 3 * at + 3 * part;
      const term = (axis, node) =>
        isMass
          ? 0
          : levers[3 * axis + node] * affine[row + axis] + slopes[3 * axis + node] * impulse[3 * part + axis];
      const x0 = term(0, 0), x1 = term(0, 1), x2 = term(0, 2); // prettier-ignore
      for (let k = 0; k < 3; k++) {
        const layer = weights[6 + k] * value + term(2, k);
        for (let j = 0; j < 3; j++) {
          const share = weights[3 + j] * layer + weights[6 + k] * term(1, j);
          const weight = weights[3 + j] * weights[6 + k];
          const line = corner + 4 * SIZE * (j + SIZE * k) + part;
          nodes[line] += weights[0] * share + weight * x0;
          nodes[line + 4] += weights[1] * share + weight * x1;
          nodes[line + 8] += weights[2] * share + weight * x2;
        }
      }
    }
  }

  gather(at) {
    const { nodes, affine, gradients, timeStep } = this;
    const corner = this.locate(at);
    const inverseInertia = 4 / (this.cellSize * this.cellSize);
    for (let i = 0; i < 9; i++) gradient[i] = gradients[3 * at + i];
    for (let axis = 0; axis < 3; axis++) {
      let velocity = 0, rateX = 0, rateY = 0, rateZ = 0, momentX = 0, momentY = 0, momentZ = 0; // prettier-ignore
      for (let k = 0; k < 3; k++) {
        let layer = 0;
        for (let j = 0; j < 3; j++) {
          const line = corner + 4 * SIZE * (j + SIZE * k) + axis;
          const a = nodes[line], b = nodes[line + 4], c = nodes[line + 8]; // prettier-ignore
          const mean = weights[0] * a + weights[1] * b + weights[2] * c;
          const weight = weights[3 + j] * weights[6 + k];
          layer += weights[3 + j] * mean;
          rateX += weight * (slopes[0] * a + slopes[1] * b + slopes[2] * c);
          momentX += weight * (levers[0] * a + levers[1] * b + levers[2] * c);
          rateY += slopes[3 + j] * weights[6 + k] * mean;
          momentY += levers[3 + j] * weights[6 + k] * mean;
        }
        velocity += weights[6 + k] * layer;
        rateZ += slopes[6 + k] * layer;
        momentZ += levers[6 + k] * layer;
      }
      const row = 3 * at + 3 * axis;
      this.velocities[at + axis] = velocity;
      this.positions[at + axis] += timeStep * velocity;
      affine[row] = inverseInertia * momentX;
      affine[row + 1] = inverseInertia * momentY;
      affine[row + 2] = inverseInertia * momentZ;
      for (let j = 0; j < 3; j++)
        gradients[row + j] +=
          timeStep * (rateX * gradient[j] + rateY * gradient[3 + j] + rateZ * gradient[6 + j]);
    }
  }
}
