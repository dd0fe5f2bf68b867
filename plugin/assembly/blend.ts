// Deforms a mesh from its blend table.
import {
  ACROSS,
  ALONG,
  COEFFICIENTS,
  componentAt,
  directionOf,
  firstPatch,
  groupAt,
  HEADER,
  LARGEST,
} from "./patch";
import { nextPatch, Patch, POSITION, Table, TANGENT } from "./patch";
import { div, floatAt, intAt, laneX, laneY, max, min, mul, mulAdd, scale, setFloat } from "./simd";
import { splat, sub, sumLanes, vectorAt } from "./simd";
import { storePacked } from "./vertices";

const MAX_SIZE = 128;
/** q over its ranges, and one patch's weights, as i16 and as floats. */
const scaledLatent = memory.data(2 * MAX_SIZE, 16);
const roundedWeights = memory.data(2 * MAX_SIZE, 16);
const patchWeights = memory.data(4 * MAX_SIZE, 16);

/** Fills `scaledLatent`, and returns what a unit of its product with a component's direction is worth. */
function scaleLatent(table: Table, latent: usize): f32 {
  const scales = changetype<usize>(table) + HEADER;
  let square: f32 = 1e-30;
  for (let k = 0; k < table.size; k++) {
    const value = floatAt(latent, k) * floatAt(scales, k);
    setFloat(patchWeights, k, value);
    square += value * value;
  }
  // Two vectors no longer than the largest i16 have a product that fits an i32.
  const factor = LARGEST / Mathf.sqrt(square);
  roundWeights(table.size, factor, scaledLatent);
  return 1 / (factor * LARGEST);
}

function roundWeights(count: i32, factor: f32, out: usize): void {
  for (let k = 0; k < count; k += 4) {
    const rounded = i32x4.trunc_sat_f32x4_s(f32x4.nearest(scale(v128.load(patchWeights + 4 * k), factor)));
    v128.store64_lane(out + 2 * k, i16x8.narrow_i32x4_s(rounded, rounded), 0);
  }
}

/** Fills `patchWeights` and `roundedWeights`, and returns what a unit of the latter is worth. */
function weighPatch(patch: Patch, size: i32, unit: f32): f32 {
  let total: f32 = 1e-30;
  for (let j = 0; j < patch.rank; j++) {
    const component = componentAt(patch, size, j);
    const direction = directionOf(component);
    let sum = i32x4.splat(0);
    for (let at = 0; at < 2 * size; at += 16)
      sum = i32x4.add(sum, i32x4.dot_i16x8_s(v128.load(direction + at), v128.load(scaledLatent + at)));
    const weight = sumLanes(f32x4.convert_i32x4_s(sum)) * unit * component.unit;
    setFloat(patchWeights, j, weight);
    total += Mathf.abs(weight);
  }
  // Weights whose magnitudes sum to the largest i16 cannot overflow an i32.
  roundWeights(patch.rank, LARGEST / total, roundedWeights);
  return total / LARGEST;
}

// @inline
function accumulate(sum: v128, rows: usize, row: i32, weights: v128): v128 {
  return i32x4.add(sum, i32x4.dot_i16x8_s(vectorAt(rows, row), weights));
}

/** A row of a group's rest data, plus its change. */
// @inline
function changed(group: usize, row: i32, sum: v128, unit: v128): v128 {
  return mulAdd(f32x4.convert_i32x4_s(sum), unit, vectorAt(group, row));
}

/** Stores a group's four vectors at their vertices' places in an xyz-packed array. */
// @inline
function scatter(out: usize, group: usize, x: v128, y: v128, z: v128): void {
  const front = v128.shuffle<f32>(x, y, 0, 4, 1, 5);
  const back = v128.shuffle<f32>(x, y, 2, 6, 3, 7);
  storePacked(out, intAt(group, 0), v128.shuffle<f32>(front, z, 0, 1, 4, 4));
  storePacked(out, intAt(group, 1), v128.shuffle<f32>(front, z, 2, 3, 5, 5));
  storePacked(out, intAt(group, 2), v128.shuffle<f32>(back, z, 0, 1, 6, 6));
  storePacked(out, intAt(group, 3), v128.shuffle<f32>(back, z, 2, 3, 7, 7));
}

// @inline
function scatterUnit(out: usize, group: usize, x: v128, y: v128, z: v128): void {
  const factor = div(splat(1), f32x4.sqrt(mulAdd(x, x, mulAdd(y, y, mulAdd(z, z, splat(1e-30))))));
  scatter(out, group, mul(x, factor), mul(y, factor), mul(z, factor));
}

/** Writes all positions, all normals and perhaps all tangents, xyz-packed. */
export function blendVertices(table: Table, latent: usize, hasTangents: bool, out: usize): void {
  const latentUnit = scaleLatent(table, latent);
  const normals = out + 12 * table.vertexCount;
  const tangents = normals + 12 * table.vertexCount;
  for (let p = 0, patch = firstPatch(table); p < table.patchCount; p++, patch = nextPatch(patch)) {
    const unit = splat(weighPatch(patch, table.size, latentUnit));
    const reach = scale(unit, table.lever);
    const lastWeights = roundedWeights + 2 * patch.rank;
    const end = changetype<usize>(nextPatch(patch));
    for (let group = groupAt(patch, table.size, 0); group != end;) {
      let x = i32x4.splat(0), y = x, z = x, acrossX = x, acrossY = x, acrossZ = x; // prettier-ignore
      let alongX = x, alongY = x, alongZ = x; // prettier-ignore
      let rows = group + 16 * COEFFICIENTS;
      let slopes = rows + 24 * patch.rank;
      for (let at = roundedWeights; at != lastWeights; at += 4, rows += 48, slopes += 96) {
        const weights = v128.load32_splat(at);
        x = accumulate(x, rows, 0, weights);
        y = accumulate(y, rows, 1, weights);
        z = accumulate(z, rows, 2, weights);
        acrossX = accumulate(acrossX, slopes, 0, weights);
        acrossY = accumulate(acrossY, slopes, 1, weights);
        acrossZ = accumulate(acrossZ, slopes, 2, weights);
        alongX = accumulate(alongX, slopes, 3, weights);
        alongY = accumulate(alongY, slopes, 4, weights);
        alongZ = accumulate(alongZ, slopes, 5, weights);
      }
      x = changed(group, POSITION, x, reach);
      y = changed(group, POSITION + 1, y, reach);
      scatter(out, group, x, y, changed(group, POSITION + 2, z, reach));
      if (hasTangents) {
        x = changed(group, TANGENT, acrossX, unit);
        y = changed(group, TANGENT + 1, acrossY, unit);
        scatterUnit(tangents, group, x, y, changed(group, TANGENT + 2, acrossZ, unit));
      }
      acrossX = changed(group, ACROSS, acrossX, unit);
      acrossY = changed(group, ACROSS + 1, acrossY, unit);
      acrossZ = changed(group, ACROSS + 2, acrossZ, unit);
      alongX = changed(group, ALONG, alongX, unit);
      alongY = changed(group, ALONG + 1, alongY, unit);
      alongZ = changed(group, ALONG + 2, alongZ, unit);
      x = sub(mul(acrossY, alongZ), mul(acrossZ, alongY));
      y = sub(mul(acrossZ, alongX), mul(acrossX, alongZ));
      scatterUnit(normals, group, x, y, sub(mul(acrossX, alongY), mul(acrossY, alongX)));
      group = slopes;
    }
  }
}

/** Writes all the patches' weights, and the least and the greatest x, y and z of the deformed positions. */
export function weighPatches(table: Table, latent: usize, out: usize, bounds: usize): void {
  const latentUnit = scaleLatent(table, latent);
  let lowX = splat(Infinity), lowY = lowX, lowZ = lowX, highX = splat(-Infinity), highY = highX, highZ = highX; // prettier-ignore
  for (let p = 0, patch = firstPatch(table); p < table.patchCount; p++, patch = nextPatch(patch)) {
    const reach = splat(weighPatch(patch, table.size, latentUnit) * table.lever);
    memory.copy(out, patchWeights, 4 * patch.rank);
    out += 4 * patch.rank;
    const lastWeights = roundedWeights + 2 * patch.rank;
    for (let index = 0; index < patch.groupCount; index++) {
      const group = groupAt(patch, table.size, index);
      let x = i32x4.splat(0), y = x, z = x; // prettier-ignore
      for (
        let at = roundedWeights, rows = group + 16 * COEFFICIENTS;
        at != lastWeights;
        at += 4, rows += 48
      ) {
        const weights = v128.load32_splat(at);
        x = accumulate(x, rows, 0, weights);
        y = accumulate(y, rows, 1, weights);
        z = accumulate(z, rows, 2, weights);
      }
      x = changed(group, POSITION, x, reach);
      y = changed(group, POSITION + 1, y, reach);
      z = changed(group, POSITION + 2, z, reach);
      lowX = min(lowX, x);
      lowY = min(lowY, y);
      lowZ = min(lowZ, z);
      highX = max(highX, x);
      highY = max(highY, y);
      highZ = max(highZ, z);
    }
  }
  setFloat(bounds, 0, leastLane(lowX));
  setFloat(bounds, 1, leastLane(lowY));
  setFloat(bounds, 2, leastLane(lowZ));
  setFloat(bounds, 3, -leastLane(f32x4.neg(highX)));
  setFloat(bounds, 4, -leastLane(f32x4.neg(highY)));
  setFloat(bounds, 5, -leastLane(f32x4.neg(highZ)));
}

function leastLane(a: v128): f32 {
  const pairs = min(a, v128.shuffle<f32>(a, a, 2, 3, 0, 1));
  return Mathf.min(laneX(pairs), laneY(pairs));
}
