import { createRandom, type Random, range, shuffle } from "../math/random.js";
import { stratify } from "../math/strata.js";

/** The paper's number of samples on each kinematic boundary. */
const BOUNDARY_STRATA = 5;

/** Takes turns between the two halves, and within each between its halves, so that the errors of steps in a row cancel. */
function alternate(points: Float32Array, indices: number[], random: Random): number[] {
  if (indices.length < 3) return shuffle(indices, random);
  const halves = shuffle(stratify(points, indices, 2), random)
    .sort((a, b) => b.length - a.length)
    .map((half) => alternate(points, half, random));
  return indices.map((_, i) => halves[i % 2][i >> 1]);
}

/**
 * Chooses the sample points of each step. Independent random samples pump energy into the body. So each stratum
 * gives one, weighted by its volume, and goes through its points in a fixed order.
 */
export class Sampler {
  private readonly strata: number[][];

  /** Each of `boundaries`, a list of point numbers, gets strata of its own out of `count`. */
  constructor(
    private readonly points: Float32Array,
    boundaries: number[][],
    count: number | "all",
  ) {
    const all = range(points.length / 3);
    if (count === "all") {
      this.strata = all.map((index) => [index]);
      return;
    }
    const perBoundary = Math.min(BOUNDARY_STRATA, Math.floor(count / (1 + 2 * boundaries.length)));
    const strata: number[][] = [];
    const taken = new Set<number>();
    const untaken = (indices: number[]): number[] => indices.filter((index) => !taken.has(index));
    for (const boundary of perBoundary > 0 ? boundaries : []) {
      strata.push(...stratify(points, untaken(boundary), perBoundary));
      for (const index of boundary) taken.add(index);
    }
    strata.push(...stratify(points, untaken(all), count - strata.length));
    const random = createRandom(1);
    this.strata = strata.map((stratum) => alternate(points, stratum, random));
  }

  get count(): number {
    return this.strata.length;
  }

  /** Writes four floats a sample at `out[offset]`: its material point and its share of the body's mass. */
  write(step: number, out: Float32Array, offset: number): void {
    for (const stratum of this.strata) {
      const point = 3 * stratum[step % stratum.length];
      for (let axis = 0; axis < 3; axis++) out[offset++] = this.points[point + axis];
      out[offset++] = (3 * stratum.length) / this.points.length;
    }
  }
}
