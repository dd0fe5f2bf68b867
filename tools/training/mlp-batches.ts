import type { Random } from "../../plugin/math/random.js";
import { range } from "../../plugin/math/random.js";
import { stratify } from "../../plugin/math/strata.js";
import { RECORD } from "../mpm/recording.js";
import type { FieldBatch } from "./field-loss.js";
import type { InputScaling } from "./parameters.js";

const SNAPSHOTS = 24;
const POINTS = 64;
/**
 * A snapshot is drawn in proportion to its amplitude, and its errors count relative to that amplitude: the small
 * motions near rest decide whether the body comes back. Below this share of the typical amplitude, both level off.
 */
const AMPLITUDE_FLOOR = 0.2;

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Draws training batches from snapshots, in the network's units. */
export class MlpBatches {
  /** The displacement that a network output of one stands for. */
  readonly displacementScale: number;
  /** Turns the difference of q over one time step into the q̇ that the velocity targets go with. */
  readonly rateScale: number;
  private readonly strata: number[][];
  private readonly amplitudes: number[];
  private readonly cumulative: number[];
  /** For each float of a record: the factor into network units, and the weight of its squared error. */
  private readonly factors: number[];
  private readonly weights: number[];

  /** `read` are the points that the encoder reads. */
  constructor(
    private readonly points: Float32Array,
    private readonly snapshots: Float32Array[],
    private readonly read: number[],
    private readonly scaling: InputScaling,
    private readonly timeStep: number,
    penalties: { gradientWeight: number; velocityWeight: number },
    private readonly random: Random,
  ) {
    this.strata = stratify(points, range(points.length / 3), POINTS);
    const squares = this.meanSquares(RECORD.displacement, 3);
    const floor = AMPLITUDE_FLOOR ** 2 * mean(squares);
    const amplitudes = squares.map((square) => Math.sqrt(square + floor));
    const typical = mean(amplitudes);
    this.amplitudes = amplitudes.map((amplitude) => amplitude / typical);
    let sum = 0;
    this.cumulative = this.amplitudes.map((amplitude) => (sum += amplitude / amplitudes.length));

    const drawn = (values: number[]): number =>
      Math.sqrt(mean(values.map((value, i) => value * this.amplitudes[i])));
    const [displacement, gradient, speed] = [
      squares,
      this.meanSquares(RECORD.gradient, 9),
      this.meanSquares(RECORD.velocity, 3),
    ].map(drawn);
    this.displacementScale = displacement;
    this.rateScale = displacement / (speed * timeStep);
    const streamFactors = [
      1 / displacement,
      ...scaling.gain.map((gain) => 1 / (displacement * gain)),
      1 / speed,
    ];
    const gradientWeights = streamFactors
      .slice(1, 4)
      .map((factor) => penalties.gradientWeight / (3 * (factor * gradient) ** 2));
    const streamWeights = [1, ...gradientWeights, penalties.velocityWeight];
    this.factors = range(RECORD.floats).map((i) => streamFactors[Math.floor(i / 3)]);
    this.weights = range(RECORD.floats).map(
      (i) => streamWeights[Math.floor(i / 3)] / (3 * SNAPSHOTS * POINTS),
    );
  }

  /** For each snapshot, the mean square of `length` floats of its records. */
  meanSquares(first: number, length: number): number[] {
    return this.snapshots.map((records) => {
      let sum = 0;
      for (let at = first; at < records.length; at += RECORD.floats) {
        for (let i = at; i < at + length; i++) sum += records[i] * records[i];
      }
      return (sum * RECORD.floats) / (records.length * length);
    });
  }

  /** `displacements` is the encoder's input: each snapshot of the batch, then each a time step later. */
  next(): { batch: FieldBatch; displacements: Float32Array } {
    const { random, scaling, factors } = this;
    const picked = range(POINTS).map((i) => {
      const stratum = this.strata[i % this.strata.length];
      return stratum[Math.floor(random() * stratum.length)];
    });
    const chosen = range(SNAPSHOTS).map((i) => {
      const draw = (i + random()) / SNAPSHOTS;
      return Math.max(
        0,
        this.cumulative.findIndex((sum) => sum > draw),
      );
    });
    const coordinates = new Float32Array(3 * POINTS).map(
      (_, i) =>
        (this.points[3 * picked[Math.floor(i / 3)] + (i % 3)] - scaling.center[i % 3]) * scaling.gain[i % 3],
    );
    const targets = new Float32Array(SNAPSHOTS * POINTS * RECORD.floats);
    let at = 0;
    for (const snapshot of chosen) {
      const records = this.snapshots[snapshot];
      for (const point of picked) {
        for (let i = 0; i < RECORD.floats; i++)
          targets[at++] = records[point * RECORD.floats + i] * factors[i];
      }
    }
    const weights = Float32Array.from(
      chosen.flatMap((snapshot) => this.weights.map((weight) => weight / this.amplitudes[snapshot])),
    );
    return {
      batch: { snapshots: SNAPSHOTS, streams: 5, coordinates, targets, weights },
      displacements: this.encoderInput(chosen, [0, this.timeStep]),
    };
  }

  allDisplacements(): Float32Array {
    return this.encoderInput(range(this.snapshots.length), [0]);
  }

  private encoderInput(chosen: number[], delays: number[]): Float32Array {
    const input = new Float32Array(delays.length * chosen.length * this.read.length * 3);
    let at = 0;
    for (const delay of delays) {
      for (const records of chosen.map((snapshot) => this.snapshots[snapshot])) {
        for (const point of this.read) {
          for (let i = point * RECORD.floats, end = i + 3; i < end; i++) {
            input[at++] =
              (records[i + RECORD.displacement] + delay * records[i + RECORD.velocity]) /
              this.displacementScale;
          }
        }
      }
    }
    return input;
  }
}
