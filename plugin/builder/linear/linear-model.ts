import { rigidField, transformPoint } from "../../math/affine.js";
import { type Random, range } from "../../math/random.js";
import { subtract, unit, type Vec3 } from "../../math/vec3.js";
import type { ParticleBody } from "../body/particle-body.js";
import type { PreparedBody } from "../body/prepared-body.js";
import { addScaled, joinColumns, multiply, selectColumns, transpose } from "../math/dense.js";
import { columnProducts, diagonalize, orthonormalize } from "../math/products.js";
import { SkylineCholesky } from "../math/skyline.js";
import { multiplySparse, type SparseMatrix } from "../math/sparse.js";
import { assemble, dynamicStiffness, type Matrices } from "./matrices.js";
import { SplineGrid } from "./spline-grid.js";

/** Fields of unit mass that ring nearly on their own, the slowest first. */
export interface Vibrations {
  count: number;
  fields: Float32Array;
  /** Of each: its squared angular frequency, and the rate at which the grid's transfers damp it. */
  stiffnesses: Float32Array;
  dampings: Float32Array;
}

/** Loads move a body about this many times as fast as its slowest vibration. */
const LOAD_RATE = 2.5;
/** The slow vibrations come of so many random fields, and so many solves after the first. */
const BLOCK = 16;
const ROUNDS = 2;
/** Of so many loads, the inertia of the static response is followed for one more solve. */
const FOLLOWED = 48;
/** Of a vibration's whole resistance: less stiffness than this is rounding. */
const LEAST_STIFFNESS = 1e-4;

/** A body's small motions, from linear solves on the full-order model's grid. Dispose of it. */
export class LinearModel {
  readonly grid: SplineGrid;
  readonly matrices: Matrices;
  private readonly factor: SkylineCholesky;
  /** A free body's six rigid motions, orthonormal in mass. */
  private readonly rigid: Float32Array;

  /** A model for the loads that a body is trained on. */
  static of({ body, period }: PreparedBody): LinearModel {
    return new LinearModel(body, (LOAD_RATE * 2 * Math.PI) / period);
  }

  /** Its solves favour motions of about the angular frequency `rate`. */
  constructor(
    readonly body: ParticleBody,
    private readonly rate: number,
  ) {
    const grid = (this.grid = new SplineGrid(body));
    this.matrices = assemble(grid, body);
    this.factor = new SkylineCholesky(dynamicStiffness(this.matrices, rate));
    const still: Vec3 = [0, 0, 0];
    const motions =
      body.pins.length > 0
        ? []
        : range(3).flatMap((i) => [rigidField(unit(i), still), rigidField(still, unit(i))]);
    const fields = motions.flatMap((motion) =>
      grid.positions.flatMap((position) => transformPoint(motion, subtract(position, grid.positions[0]))),
    );
    this.rigid = this.orthonormalize(transpose(fields, motions.length));
  }

  /** A matrix's value between each two fields. */
  products(matrix: SparseMatrix, fields: Float32Array): Float32Array {
    return multiply(fields, multiplySparse(matrix, fields), this.grid.rows, true);
  }

  /** A matrix's value for each field. */
  squares(matrix: SparseMatrix, fields: Float32Array): Float32Array {
    return columnProducts(fields, multiplySparse(matrix, fields), fields.length / this.grid.rows);
  }

  /** The coordinates of some fields in others that are orthonormal in mass, [one of those][field]. */
  project(basis: Float32Array, fields: Float32Array): Float32Array {
    return multiply(basis, multiplySparse(this.matrices.mass, fields), this.grid.rows, true);
  }

  orthonormalize(fields: Float32Array): Float32Array {
    return orthonormalize(fields, fields.length / this.grid.rows, (each) =>
      this.products(this.matrices.mass, each),
    );
  }

  /** Takes a free body's rigid motion out of some fields, in place. */
  removeRigidMotion(fields: Float32Array): Float32Array {
    return this.remove(this.rigid, fields);
  }

  /** The slowest vibrations. The first are nearly exact. */
  slowVibrations(random: Random): Vibrations {
    const noise = new Float32Array(this.grid.rows * BLOCK).map(() => random() - 0.5);
    let latest = this.respond(this.rigid, multiplySparse(this.matrices.mass, noise));
    let span = this.rigid;
    for (let round = 0; round < ROUNDS; round++) {
      latest = this.respond(span, multiplySparse(this.matrices.mass, latest));
      span = joinColumns(span, latest, this.grid.rows);
    }
    return this.vibrationsIn(span);
  }

  /** Vibrations that span the `known` ones, the static responses to some loads, and what those set moving. */
  excitedBy(known: Vibrations, loads: Float32Array): Vibrations {
    const { rows } = this.grid;
    let span = joinColumns(this.rigid, known.fields, rows);
    const dents = this.respond(span, loads);
    span = joinColumns(span, dents, rows);
    const followed = selectColumns(
      dents,
      dents.length / rows,
      range(Math.min(FOLLOWED, dents.length / rows)),
    );
    const ripples = this.respond(span, multiplySparse(this.matrices.mass, followed));
    return this.vibrationsIn(joinColumns(span, ripples, rows));
  }

  dispose(): void {
    this.factor.dispose();
  }

  /** What the responses to some loads add to a span: one step of block Lanczos. */
  private respond(span: Float32Array, loads: Float32Array): Float32Array {
    return this.orthonormalize(this.remove(span, this.remove(span, this.factor.solve(loads))));
  }

  private remove(basis: Float32Array, fields: Float32Array): Float32Array {
    const count = basis.length / this.grid.rows;
    return count === 0 ? fields : addScaled(fields, multiply(basis, this.project(basis, fields), count), -1);
  }

  /** Damping counts as stiffness here. Otherwise the loosely held nodes at the rim would pass for slow vibrations. */
  private vibrationsIn(span: Float32Array): Vibrations {
    const { matrices, grid } = this;
    const [all, rigid] = [span.length / grid.rows, this.rigid.length / grid.rows];
    const count = all - rigid;
    const elastic = selectColumns(span, all, range(all).slice(rigid));
    const resistance = this.products(dynamicStiffness(matrices, this.rate), elastic);
    const { values: fields, eigenvalues } = diagonalize(elastic, resistance);
    const dampings = this.squares(matrices.damping, fields).map((value) => Math.max(value, 0));
    const stiffnesses = eigenvalues.map((value, k) =>
      Math.max(value - this.rate * (dampings[k] + this.rate), LEAST_STIFFNESS * value),
    );
    return { count, fields, stiffnesses, dampings };
  }
}
