import * as tf from "#tensorflow";
import { symmetricEigen } from "../../plugin/builder/math/eigen.js";
import type { OptimizerKind, Training } from "./types.js";

const MOMENTUM = 0.95;
const MEMORY = 0.99;

/** The running covariance of one side of a gradient matrix, and its eigenvectors. */
interface Side {
  covariance: tf.Variable;
  basis: tf.Variable;
  /** The WASM backend multiplies by a transposed operand several times as slowly, so the transpose is kept too. */
  transposed: tf.Variable;
}

interface Slot {
  variable: tf.Variable;
  mean: tf.Variable;
  meanSquare: tf.Variable;
  sides: Side[];
}

const blend = (average: tf.Variable, value: tf.Tensor, memory: number): void =>
  average.assign(tf.add(tf.mul(average, memory), tf.mul(value, 1 - memory)));

/** Minimises a loss over matrices. */
export class Optimizer {
  private readonly slots: Slot[];
  private steps = 0;
  private nextRefresh = 1;

  constructor(variables: tf.Variable[], kind: OptimizerKind) {
    const side = (size: number): Side => ({
      covariance: tf.variable(tf.zeros([size, size])),
      basis: tf.variable(tf.eye(size)),
      transposed: tf.variable(tf.eye(size)),
    });
    this.slots = variables.map((variable) => ({
      variable,
      mean: tf.variable(tf.zerosLike(variable)),
      meanSquare: tf.variable(tf.zerosLike(variable)),
      sides: kind === "soap" ? variable.shape.map(side) : [],
    }));
  }

  /** Takes one step and returns the loss before it. */
  step(loss: () => tf.Scalar, learningRate: number): number {
    this.steps++;
    const refresh = this.steps === this.nextRefresh;
    if (refresh) this.nextRefresh += Math.min(Math.ceil(this.steps / 4), 200);
    const rate = (learningRate * Math.sqrt(1 - MEMORY ** this.steps)) / (1 - MOMENTUM ** this.steps);
    return tf.tidy(() => {
      const { value, grads } = tf.variableGrads(
        loss,
        this.slots.map((slot) => slot.variable),
      );
      for (const slot of this.slots) this.update(slot, grads[slot.variable.name], rate, refresh);
      return value.dataSync()[0];
    });
  }

  dispose(): void {
    for (const { mean, meanSquare, sides } of this.slots) {
      tf.dispose([
        mean,
        meanSquare,
        ...sides.flatMap((side) => [side.covariance, side.basis, side.transposed]),
      ]);
    }
  }

  private update(
    { variable, mean, meanSquare, sides }: Slot,
    gradient: tf.Tensor,
    rate: number,
    refresh: boolean,
  ): void {
    const [rows, columns] = sides;
    const rotate = (matrix: tf.Tensor, back: boolean): tf.Tensor => {
      if (!rows) return matrix;
      const [left, right] = back ? [rows.basis, columns.transposed] : [rows.transposed, columns.basis];
      return tf.matMul(tf.matMul(left, matrix), right);
    };
    // The covariances change slowly, so every other gradient is enough.
    if (rows && (refresh || this.steps % 2 === 0)) {
      const turned = tf.transpose(gradient);
      blend(rows.covariance, tf.matMul(gradient, turned), MEMORY);
      blend(columns.covariance, tf.matMul(turned, gradient), MEMORY);
    }
    if (refresh && rows) {
      const momentum = rotate(mean, true);
      const [rowTurn, columnTurn] = sides.map((side) => this.refreshBasis(side));
      mean.assign(rotate(momentum, false));
      meanSquare.assign(tf.matMul(tf.matMul(tf.transpose(rowTurn), meanSquare), columnTurn));
    }
    const rotated = rotate(gradient, false);
    blend(mean, rotated, MOMENTUM);
    blend(meanSquare, tf.square(rotated), MEMORY);
    const direction = tf.div(mean, tf.add(tf.sqrt(meanSquare), 1e-10));
    variable.assign(tf.sub(variable, tf.mul(rotate(direction, true), rate)));
  }

  /** Returns the squared cosines between the old directions and the new, which carry the mean squares over. */
  private refreshBasis({ covariance, basis, transposed }: Side): tf.Tensor {
    const size = basis.shape[0];
    const next = tf.tensor2d(symmetricEigen(covariance.dataSync(), size).vectors, [size, size]);
    const turn = tf.square(tf.matMul(transposed, next));
    basis.assign(next);
    transposed.assign(tf.transpose(next));
    return turn;
  }
}

const LAST_LEARNING_RATE = 1e-6;

/** A short warm-up, then a fall along a half cosine. */
export function learningRateAt(step: number, { steps, learningRate }: Training): number {
  const warmUp = Math.min(1, (step + 1) / Math.min(100, steps / 10));
  const left = (1 + Math.cos((Math.PI * step) / steps)) / 2;
  return warmUp * (LAST_LEARNING_RATE + (learningRate - LAST_LEARNING_RATE) * left);
}
