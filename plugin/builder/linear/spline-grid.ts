import { regionContains } from "../../asset/region.js";
import { countNodes, type Lattice, nodeAt, positionAt } from "../../math/lattice.js";
import { boundsOf, pointAt, vec3, type Vec3 } from "../../math/vec3.js";
import type { ParticleBody } from "../body/particle-body.js";
import { multiplySparse, type SparseMatrix, transposeSparse } from "../math/sparse.js";

/** A point's 27 nodes, with x running fastest. */
export class Stencil {
  /** Their places in the lattice. */
  readonly places = new Int32Array(27);
  readonly weights = new Float64Array(27);
  /** xyz-packed: the weights' gradients, and the ways from the point to the nodes, in cells. */
  readonly gradients = new Float64Array(81);
  readonly levers = new Float64Array(81);
  /** [axis][node along it] */
  private readonly along = new Float64Array(9);
  private readonly slopes = new Float64Array(9);
  private readonly offsets = new Float64Array(3);

  /** Quadratic B-splines, as the full-order model has. */
  locate(lattice: Lattice, point: Vec3): this {
    const { along, slopes, offsets, places, weights, gradients, levers } = this;
    const nearest = vec3((axis) => {
      const scaled = (point[axis] - lattice.origin[axis]) / lattice.spacing;
      const offset = (offsets[axis] = scaled - Math.round(scaled));
      along[3 * axis] = (offset - 0.5) ** 2 / 2;
      along[3 * axis + 1] = 0.75 - offset ** 2;
      along[3 * axis + 2] = (offset + 0.5) ** 2 / 2;
      slopes[3 * axis] = (offset - 0.5) / lattice.spacing;
      slopes[3 * axis + 1] = (-2 * offset) / lattice.spacing;
      slopes[3 * axis + 2] = (offset + 0.5) / lattice.spacing;
      return Math.round(scaled) - 1;
    });
    for (let k = 0, n = 0; k < 3; k++) {
      for (let j = 0; j < 3; j++) {
        for (let i = 0; i < 3; i++, n++) {
          places[n] = nodeAt(lattice, nearest[0] + i, nearest[1] + j, nearest[2] + k);
          weights[n] = along[i] * along[3 + j] * along[6 + k];
          gradients[3 * n] = slopes[i] * along[3 + j] * along[6 + k];
          gradients[3 * n + 1] = along[i] * slopes[3 + j] * along[6 + k];
          gradients[3 * n + 2] = along[i] * along[3 + j] * slopes[6 + k];
          levers[3 * n] = i - 1 - offsets[0];
          levers[3 * n + 1] = j - 1 - offsets[1];
          levers[3 * n + 2] = k - 1 - offsets[2];
        }
      }
    }
    return this;
  }
}

/** Nodes beyond the particles' own, in which a stencil's neighbours and a point near the body can be looked up. */
const MARGIN = 4;

/**
 * The nodes of the full-order model's grid that a body at rest moves. A field on them is indexed [node][axis][column],
 * with a column for each of any number of fields.
 */
export class SplineGrid {
  readonly lattice: Lattice;
  /** For each place in the lattice, the number of its node, or −1 if it is empty or pinned. */
  readonly numbers: Int32Array;
  /** Of each node: its place in the lattice, and its position. */
  readonly places: number[] = [];
  readonly positions: Vec3[] = [];
  private readonly sampling: SparseMatrix;
  private spreading?: SparseMatrix;

  constructor({ positions, pins, grid: { cellSize } }: Pick<ParticleBody, "positions" | "pins" | "grid">) {
    const { min, max } = boundsOf(positions);
    const first = vec3((i) => Math.round(min[i] / cellSize) - MARGIN);
    const size = vec3((i) => Math.round(max[i] / cellSize) + MARGIN + 1 - first[i]);
    const lattice = (this.lattice = { origin: vec3((i) => first[i] * cellSize), spacing: cellSize, size });
    const count = positions.length / 3;
    const stencil = new Stencil();
    const columns = new Int32Array(108 * count);
    const values = new Float32Array(108 * count);
    const isUsed = new Uint8Array(countNodes(lattice));
    for (let point = 0; point < count; point++) {
      const { places, weights, gradients } = stencil.locate(lattice, pointAt(positions, point));
      for (let n = 0, at = 108 * point; n < 27; n++, at++) {
        if (weights[n] > 0) isUsed[places[n]] = 1;
        for (let stream = 0; stream < 4; stream++) {
          columns[at + 27 * stream] = places[n];
          values[at + 27 * stream] = stream === 0 ? weights[n] : gradients[3 * n + stream - 1];
        }
      }
    }

    // Numbering the nodes in slices across the longest side keeps the matrices' skylines low.
    this.numbers = new Int32Array(isUsed.length).fill(-1);
    const [fast, middle, slow] = [0, 1, 2].sort((a, b) => size[a] - size[b]);
    const at: Vec3 = [0, 0, 0];
    for (at[slow] = 0; at[slow] < size[slow]; at[slow]++) {
      for (at[middle] = 0; at[middle] < size[middle]; at[middle]++) {
        for (at[fast] = 0; at[fast] < size[fast]; at[fast]++) {
          const place = nodeAt(lattice, ...at);
          if (!isUsed[place]) continue;
          const position = positionAt(lattice, ...at);
          if (pins.some((pin) => regionContains(pin, position))) continue;
          this.numbers[place] = this.places.push(place) - 1;
          this.positions.push(position);
        }
      }
    }
    for (let entry = 0; entry < columns.length; entry++) {
      const node = this.numbers[columns[entry]];
      columns[entry] = Math.max(node, 0);
      if (node < 0) values[entry] = 0;
    }
    const starts = new Int32Array(4 * count + 1).map((_, row) => 27 * row);
    this.sampling = { starts, columns, values, width: this.places.length };
  }

  /** The rows of a field: three for each node. */
  get rows(): number {
    return 3 * this.places.length;
  }

  /** Fields and their derivatives at the particles, [particle][MODE_FLOATS][column]. */
  sample(fields: Float32Array): Float32Array {
    return multiplySparse(this.sampling, fields);
  }

  /** The same at some of the particles. With one stream, it leaves out the derivatives. */
  sampleAt(particles: ArrayLike<number>, streams: 1 | 4, fields: Float32Array): Float32Array {
    const { starts, columns, values, width } = this.sampling;
    const length = 27 * streams;
    const entryOf = (i: number): number => 108 * particles[Math.floor(i / length)] + (i % length);
    const chosen = {
      starts: starts.subarray(0, streams * particles.length + 1),
      columns: new Int32Array(length * particles.length).map((_, i) => columns[entryOf(i)]),
      values: new Float32Array(length * particles.length).map((_, i) => values[entryOf(i)]),
      width,
    };
    return multiplySparse(chosen, fields);
  }

  /** The transpose of `sample`: the nodes' forces from the particles' forces and stresses. */
  spread(records: Float32Array): Float32Array {
    return multiplySparse((this.spreading ??= transposeSparse(this.sampling)), records);
  }

  /** Adds a force on one particle to a field of one column. */
  addForce(field: Float32Array, particle: number, force: Vec3): void {
    const { columns, values } = this.sampling;
    for (let entry = 108 * particle; entry < 108 * particle + 27; entry++)
      for (let axis = 0; axis < 3; axis++) field[3 * columns[entry] + axis] += values[entry] * force[axis];
  }
}
