// The full-order model, linearised about the rest shape. With L for the nodes' lumped masses and M for the mass that
// APIC's particles have, one step is L (v′ − v) = −(L − M) v + Δt f. So the transfers add the damping (L − M) / Δt,
// which spares affine motion and all but locks the nodes at the rim. Everything is per unit of the body's mass.
import { specificModuli } from "../../asset/material.js";
import { nodeAt } from "../../math/lattice.js";
import { range } from "../../math/random.js";
import { pointAt } from "../../math/vec3.js";
import type { ParticleBody } from "../body/particle-body.js";
import type { SparseMatrix } from "../math/sparse.js";
import { type SplineGrid, Stencil } from "./spline-grid.js";

export interface Matrices {
  /** These three act on each axis alike, so they have a row a node. They share their pattern. */
  mass: SparseMatrix;
  damping: SparseMatrix;
  /** The mean of ∇a · ∇b, weighted by the stiffness. */
  laplacian: SparseMatrix;
  /** A 3 × 3 block for each entry of those. */
  stiffness: SparseMatrix;
}

/** A node shares particles with the 5³ around it. By symmetry, it keeps the sums only for itself and those after it. */
const AROUND = 125;
const SELF = 62;
/** For two nodes a and b: the sums of ∂a/∂X[i] · ∂b/∂X[j], then their mass. */
const SUMS = 10;
const NODE_SUMS = (AROUND - SELF) * SUMS;
/** How far along `AROUND` each node of a stencil is. */
const STEPS = range(27).map((n) => (n % 3) + 5 * (Math.floor(n / 3) % 3) + 25 * Math.floor(n / 9));

function sumOverParticles(
  grid: SplineGrid,
  body: ParticleBody,
): { sums: Float32Array; lumped: Float64Array } {
  const count = body.positions.length / 3;
  const sums = new Float32Array(grid.places.length * NODE_SUMS);
  const lumped = new Float64Array(grid.places.length);
  const stencil = new Stencil();
  const { places, weights, gradients, levers } = stencil;
  for (let point = 0; point < count; point++) {
    stencil.locate(grid.lattice, pointAt(body.positions, point));
    const share = (body.stiffness?.[point] ?? 1) / count;
    for (let a = 0; a < 27; a++) {
      const node = grid.numbers[places[a]];
      if (node < 0) continue;
      const mass = weights[a] / count;
      lumped[node] += mass;
      for (let b = a; b < 27; b++) {
        const at = node * NODE_SUMS + (STEPS[b] - STEPS[a]) * SUMS;
        let affine = 0;
        for (let i = 0; i < 3; i++) {
          const slope = share * gradients[3 * a + i];
          sums[at + 3 * i] += slope * gradients[3 * b];
          sums[at + 3 * i + 1] += slope * gradients[3 * b + 1];
          sums[at + 3 * i + 2] += slope * gradients[3 * b + 2];
          affine += levers[3 * a + i] * levers[3 * b + i];
        }
        sums[at + 9] += mass * weights[b] * (1 + 4 * affine);
      }
    }
  }
  return { sums, lumped };
}

export function assemble(grid: SplineGrid, body: ParticleBody): Matrices {
  const { sums, lumped } = sumOverParticles(grid, body);
  const { mu, lambda } = specificModuli(body.material);
  const nodes = grid.places.length;
  const strides = range(AROUND).map((n) =>
    nodeAt(grid.lattice, (n % 5) - 2, (Math.floor(n / 5) % 5) - 2, Math.floor(n / 25) - 2),
  );
  const starts = new Int32Array(nodes + 1);
  const neighbors: number[] = [];
  /** Where each entry's sums are; the complement of that if they are the neighbour's, and so transposed. */
  const sources: number[] = [];
  grid.places.forEach((place, node) => {
    for (let n = 0; n < AROUND; n++) {
      const other = grid.numbers[place + strides[n]];
      const at = (n < SELF ? other : node) * NODE_SUMS + Math.abs(n - SELF) * SUMS;
      if (other < 0 || (sums[at] === 0 && sums[at + 9] === 0)) continue;
      neighbors.push(other);
      sources.push(n < SELF ? ~at : at);
    }
    starts[node + 1] = neighbors.length;
  });

  const columns = Int32Array.from(neighbors);
  const [mass, damping, laplacian] = range(3).map(() => ({
    starts,
    columns,
    values: new Float32Array(columns.length),
    width: nodes,
  }));
  const stiffness = {
    starts: new Int32Array(3 * nodes + 1),
    columns: new Int32Array(9 * columns.length),
    values: new Float32Array(9 * columns.length),
    width: 3 * nodes,
  };
  for (let row = 0, to = 0; row < 3 * nodes; stiffness.starts[++row] = to) {
    const [node, i] = [Math.floor(row / 3), row % 3];
    for (let entry = starts[node]; entry < starts[node + 1]; entry++) {
      const isOwn = sources[entry] >= 0;
      const at = isOwn ? sources[entry] : ~sources[entry];
      const trace = sums[at] + sums[at + 4] + sums[at + 8];
      mass.values[entry] = sums[at + 9];
      damping.values[entry] =
        ((columns[entry] === node ? lumped[node] : 0) - sums[at + 9]) / body.grid.timeStep;
      laplacian.values[entry] = trace;
      for (let j = 0; j < 3; j++, to++) {
        const straight = sums[at + (isOwn ? 3 * i + j : 3 * j + i)];
        const crossed = sums[at + (isOwn ? 3 * j + i : 3 * i + j)];
        stiffness.columns[to] = 3 * columns[entry] + j;
        stiffness.values[to] = lambda * straight + mu * (crossed + (i === j ? trace : 0));
      }
    }
  }
  return { mass, damping, laplacian, stiffness };
}

/** K + s D + s² M: what resists a motion that grows at the rate s. */
export function dynamicStiffness({ mass, damping, stiffness }: Matrices, rate: number): SparseMatrix {
  const values = stiffness.values.slice();
  for (let row = 0; row < stiffness.width; row++) {
    const node = Math.floor(row / 3);
    let at = stiffness.starts[row] + (row % 3);
    for (let entry = mass.starts[node]; entry < mass.starts[node + 1]; entry++, at += 3)
      values[at] += rate * (damping.values[entry] + rate * mass.values[entry]);
  }
  return { ...stiffness, values };
}
