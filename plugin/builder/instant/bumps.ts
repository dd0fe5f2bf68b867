// A decoder that needs no training. ELU is exp − 1 below zero, so two layers can make a Gaussian bump about any centre:
// the first gives exp(± k X) for each axis, of which the second mixes Σ cosh k (X − centre), a squared distance but for
// terms of fourth order. The top layer is then a linear least-squares fit.
import type { Layer } from "../../asset/types.js";
import { selectPoints } from "../../math/points.js";
import { range } from "../../math/random.js";
import { type Bounds, boundsOf, pointAt, sizeOf, type Vec3 } from "../../math/vec3.js";
import { factorize, invertFactor } from "../math/cholesky.js";
import { multiply } from "../math/dense.js";
import { type Basis, MODE_FLOATS } from "../reduction/basis.js";

/** With the constant, a multiple of eight. */
const BUMPS = 255;
const POINTS_PER_BUMP = 4;
/** The first layer is exact to this share of the body's size beyond its bounds. */
const ROOM = 0.25;
/** The logarithm of a bump that counts as nothing. */
const FAINTEST = -14;
/** k times the body's size. Less would lose digits to cancellation, and more would make distant bumps too narrow. */
const STEEPNESS = 2;
/** A bump falls to 1 / e at this many times the mean distance between centres. */
const WIDTH = 2.5;
/** The gradient's error counts as a displacement's over this share of that distance. */
const LEVER = 0.4;
/** Of the mean diagonal entry of the normal equations. */
const RIDGE = 1e-5;

/** Up to `count` points, each the farthest from all before it. Thin parts so get more than their share of the volume. */
function farthestPoints(points: Float32Array, count: number): number[] {
  const gaps = new Float32Array(points.length / 3).fill(Infinity);
  const chosen: number[] = [];
  for (let next = 0; chosen.length < Math.min(count, gaps.length);) {
    chosen.push(next);
    const [x, y, z] = pointAt(points, next);
    for (let i = 0, widest = -1; i < gaps.length; i++) {
      const square = (points[3 * i] - x) ** 2 + (points[3 * i + 1] - y) ** 2 + (points[3 * i + 2] - z) ** 2;
      if (square < gaps[i]) gaps[i] = square;
      if (gaps[i] > widest) widest = gaps[(next = i)];
    }
  }
  return chosen;
}

/** The two hidden layers. Unit 2 i of the first is exp(k X[i]) and the next is exp(−k X[i]), scaled to stay below one. */
function bumpLayers(centers: Float32Array, bounds: Bounds, width: number): [Layer, Layer] {
  const count = centers.length / 3;
  const k = STEEPNESS / sizeOf(bounds);
  const gain = 1 / (k * width) ** 2;
  const slopes = range(6).map((unit) => (unit % 2 ? -k : k));
  const offsets = slopes.map(
    (slope, unit) => -slope * (slope > 0 ? bounds.max : bounds.min)[unit >> 1] - STEEPNESS * ROOM,
  );
  const weights = new Float32Array(6 * count).map((_, i) => {
    const [unit, bump] = [Math.floor(i / count), i % count];
    return -gain / Math.exp(slopes[unit] * centers[3 * bump + (unit >> 1)] + offsets[unit]);
  });
  return [
    {
      inputs: 3,
      outputs: 6,
      weights: new Float32Array(18).map((_, i) => ((i % 6) >> 1 === Math.floor(i / 6) ? slopes[i % 6] : 0)),
      biases: Float32Array.from(offsets),
    },
    {
      inputs: 6,
      outputs: count,
      weights,
      biases: new Float32Array(count).map((_, bump) =>
        range(6).reduce((sum, unit) => sum + weights[unit * count + bump], 6 * gain),
      ),
    },
  ];
}

/** Writes four rows for a point: each bump and then a constant, and their derivatives along X, Y and Z times `lever`. */
function writeBumps(
  [first, { outputs, weights, biases }]: [Layer, Layer],
  point: Vec3,
  lever: number,
  rows: Float32Array,
): void {
  const slopes = range(6).map((unit) => first.weights[6 * (unit >> 1) + unit]);
  const units = slopes.map((slope, unit) => Math.exp(slope * point[unit >> 1] + first.biases[unit]));
  for (let bump = 0; bump < outputs; bump++) {
    let sum = biases[bump];
    for (let unit = 0; unit < 6; unit++) sum += weights[unit * outputs + bump] * (units[unit] - 1);
    if (sum < FAINTEST) continue;
    rows[bump] = Math.exp(sum);
    for (let unit = 0; unit < 6; unit++)
      rows[(1 + (unit >> 1)) * (outputs + 1) + bump] +=
        lever * rows[bump] * weights[unit * outputs + bump] * slopes[unit] * units[unit];
  }
  rows[outputs] = 1;
}

/** Fits W(X) to the modes at `points`, which fill a body of this volume. */
export function fitBumps(points: Float32Array, volume: number, { values, size }: Basis): Layer[] {
  const fitted = farthestPoints(points, POINTS_PER_BUMP * BUMPS);
  const centers = selectPoints(points, fitted.slice(0, BUMPS));
  const bumps = centers.length / 3;
  const spacing = Math.cbrt(volume / bumps);
  const hidden = bumpLayers(centers, boundsOf(points), WIDTH * spacing);

  const [width, length, rows] = [bumps + 1, MODE_FLOATS * size, 4 * fitted.length];
  const design = new Float32Array(rows * width);
  const wanted = new Float32Array(fitted.length * length);
  fitted.forEach((point, i) => {
    writeBumps(hidden, pointAt(points, point), LEVER * spacing, design.subarray(4 * i * width));
    for (let j = 0; j < length; j++)
      wanted[i * length + j] = values[point * length + j] * (j < 3 * size ? 1 : LEVER * spacing);
  });
  const normal = multiply(design, design, rows, true);
  const ridge = (RIDGE * range(bumps).reduce((sum, i) => sum + normal[i * (width + 1)], 0)) / bumps;
  for (let i = 0; i < width; i++) normal[i * (width + 1)] += ridge;
  const inverse = invertFactor(factorize(normal, width));
  const top = multiply(inverse, multiply(inverse, multiply(design, wanted, rows, true), width, true), width);

  // The network's units are the bumps less one.
  const biases = multiply(new Float32Array(width).fill(1), top, width);
  return [...hidden, { inputs: bumps, outputs: 3 * size, weights: top.slice(0, bumps * 3 * size), biases }];
}
