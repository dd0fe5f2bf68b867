// Deforms a mesh from its blend table.
import {
  ACROSS_ROW,
  ALONG_ROW,
  COEFFICIENT_ROW,
  componentAt,
  directionOf,
  firstPatch,
  groupAt,
  HEADER,
  LARGEST,
} from "./patch";
import { nextPatch, Patch, POSITION_ROW, BlendTable, TANGENT_ROW } from "./patch";
import {
  add,
  div,
  floatAt,
  intAt,
  laneX,
  laneY,
  max,
  min,
  mul,
  mulAdd,
  scale,
  setFloat,
  splat,
  sub,
  sumLanes,
  vectorAt,
} from "../math/simd";
import { storePacked } from "../grid/vertices";

const MAX_SIZE = 256;
/** A change of a row that cannot be seen: in radians or levers, and at most this share of a patch's deformation. */
const UNSEEN: f32 = 0.04;
const UNSEEN_SHARE: f32 = 0.1;

/** What a pass knows of each of its bodies besides q. */
// @shared
@unmanaged
export class Outline {
  /** In each lane, the least and the greatest x, y and z of the positions so far. */
  lowX: v128;
  lowY: v128;
  lowZ: v128;
  highX: v128;
  highY: v128;
  highZ: v128;
  /** In its first lane: a factor on what cannot be seen, above 1 for a body that is far away. */
  coarseness: v128;
}

// @inline
function enclose(outline: Outline, x: v128, y: v128, z: v128): void {
  outline.lowX = min(outline.lowX, x);
  outline.lowY = min(outline.lowY, y);
  outline.lowZ = min(outline.lowZ, z);
  outline.highX = max(outline.highX, x);
  outline.highY = max(outline.highY, y);
  outline.highZ = max(outline.highZ, z);
}

/** One patch's weights, as i16 and as floats. */
const roundedWeights = memory.data(2 * MAX_SIZE, 16);
const patchWeights = memory.data(4 * MAX_SIZE, 16);

/**
 * Replaces q by i16 that are q over its ranges, and after those a float: what a unit of their product with a
 * component's direction is worth.
 */
function scaleLatent(table: BlendTable, latent: usize): void {
  const scales = changetype<usize>(table) + HEADER;
  let square: f32 = 1e-30;
  for (let k = 0; k < table.size; k++) {
    const value = floatAt(latent, k) * floatAt(scales, k);
    setFloat(patchWeights, k, value);
    square += value * value;
  }
  // Two vectors no longer than the largest i16 have a product that fits an i32.
  const factor = LARGEST / Mathf.sqrt(square);
  roundWeights(table.size, factor, latent);
  store<f32>(latent + 2 * table.size, 1 / (factor * LARGEST));
}

function roundWeights(count: i32, factor: f32, out: usize): void {
  for (let k = 0; k < count; k += 4) {
    const rounded = i32x4.trunc_sat_f32x4_s(f32x4.nearest(scale(v128.load(patchWeights + 4 * k), factor)));
    v128.store64_lane(out + 2 * k, i16x8.narrow_i32x4_s(rounded, rounded), 0);
  }
}

/** The components of the last patch weighed that have any weight. It is even. */
let liveRank = 0;

/** Fades out the last components, as far as their joint effect on any row cannot be seen. Nothing pops. */
function fadeWeights(rank: i32, squares: f32, coarseness: f32): void {
  const unseen = coarseness * Mathf.min(UNSEEN / LARGEST, UNSEEN_SHARE * Mathf.sqrt(squares));
  let tail: f32 = 0;
  liveRank = 0;
  for (let j = rank - 2; j >= 0; j -= 2) {
    const pair = v128.load64_zero(patchWeights + 4 * j);
    tail += laneX(pair) * laneX(pair) + laneY(pair) * laneY(pair);
    let share: f32 = 0;
    if (tail > unseen * unseen) {
      if (liveRank == 0) liveRank = j + 2;
      share = 2 * (Mathf.sqrt(tail) / unseen - 1);
      if (share >= 1) return;
    }
    v128.store64_lane(patchWeights + 4 * j, scale(pair, share), 0);
  }
}

/** Fills `patchWeights`, `roundedWeights` and `liveRank`, and returns what a unit of the rounded weights is worth. */
function weighPatch(patch: Patch, size: i32, scaledLatent: usize, outline: Outline): f32 {
  const unit = load<f32>(scaledLatent + 2 * size);
  let totals = splat(1e-30), squares = splat(0); // prettier-ignore
  for (let j = 0; j < patch.rank; j += 2) {
    const first = componentAt(patch, size, j), second = componentAt(patch, size, j + 1); // prettier-ignore
    let a = i32x4.splat(0), b = a; // prettier-ignore
    for (let at = 0; at < 2 * size; at += 16) {
      const latent = v128.load(scaledLatent + at);
      a = accumulate(a, directionOf(first) + at, 0, latent);
      b = accumulate(b, directionOf(second) + at, 0, latent);
    }
    const halves = i32x4.add(v128.shuffle<i32>(a, b, 0, 4, 1, 5), v128.shuffle<i32>(a, b, 2, 6, 3, 7));
    const sums = f32x4.convert_i32x4_s(i32x4.add(halves, v128.shuffle<i32>(halves, halves, 2, 3, 0, 1)));
    const pair = mul(sums, f32x4(unit * first.unit, unit * second.unit, 0, 0));
    v128.store64_lane(patchWeights + 4 * j, pair, 0);
    totals = add(totals, f32x4.abs(pair));
    squares = mulAdd(pair, pair, squares);
  }
  fadeWeights(patch.rank, sumLanes(squares), laneX(outline.coarseness));
  // Weights whose magnitudes sum to the largest i16 cannot overflow an i32.
  const total = sumLanes(totals);
  roundWeights(liveRank, LARGEST / total, roundedWeights);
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

function blendPatch(
  table: BlendTable,
  patch: Patch,
  scaledLatent: usize,
  outline: Outline,
  hasTangents: bool,
  out: usize,
): void {
  const normals = out + 12 * table.vertexCount;
  const tangents = normals + 12 * table.vertexCount;
  const unit = splat(weighPatch(patch, table.size, scaledLatent, outline));
  const reach = scale(unit, table.lever);
  const lastWeights = roundedWeights + 2 * liveRank;
  const end = changetype<usize>(nextPatch(patch));
  const stride = groupAt(patch, table.size, 1) - groupAt(patch, table.size, 0);
  for (let group = groupAt(patch, table.size, 0); group != end; group += stride) {
    let x = i32x4.splat(0), y = x, z = x, acrossX = x, acrossY = x, acrossZ = x; // prettier-ignore
    let alongX = x, alongY = x, alongZ = x; // prettier-ignore
    let rows = group + 16 * COEFFICIENT_ROW;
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
    x = changed(group, POSITION_ROW, x, reach);
    y = changed(group, POSITION_ROW + 1, y, reach);
    z = changed(group, POSITION_ROW + 2, z, reach);
    enclose(outline, x, y, z);
    scatter(out, group, x, y, z);
    if (hasTangents) {
      x = changed(group, TANGENT_ROW, acrossX, unit);
      y = changed(group, TANGENT_ROW + 1, acrossY, unit);
      scatterUnit(tangents, group, x, y, changed(group, TANGENT_ROW + 2, acrossZ, unit));
    }
    acrossX = changed(group, ACROSS_ROW, acrossX, unit);
    acrossY = changed(group, ACROSS_ROW + 1, acrossY, unit);
    acrossZ = changed(group, ACROSS_ROW + 2, acrossZ, unit);
    alongX = changed(group, ALONG_ROW, alongX, unit);
    alongY = changed(group, ALONG_ROW + 1, alongY, unit);
    alongZ = changed(group, ALONG_ROW + 2, alongZ, unit);
    x = sub(mul(acrossY, alongZ), mul(acrossZ, alongY));
    y = sub(mul(acrossZ, alongX), mul(acrossX, alongZ));
    scatterUnit(normals, group, x, y, sub(mul(acrossX, alongY), mul(acrossY, alongX)));
  }
}

/**
 * For each of `count` latent vectors, which it spoils, writes all positions, all normals and perhaps all tangents,
 * xyz-packed. A table outgrows the cache, so each patch serves all of them in turn.
 */
export function blendVertices(
  table: BlendTable,
  latents: usize,
  outlines: usize,
  count: i32,
  hasTangents: bool,
  out: usize,
): void {
  const bytes = (hasTangents ? 36 : 24) * table.vertexCount;
  for (let i = 0; i < count; i++) scaleLatent(table, latents + 4 * table.size * i);
  for (let p = 0, patch = firstPatch(table); p < table.patchCount; p++, patch = nextPatch(patch))
    for (let i = 0; i < count; i++)
      blendPatch(
        table,
        patch,
        latents + 4 * table.size * i,
        changetype<Outline>(outlines + offsetof<Outline>() * i),
        hasTangents,
        out + bytes * i,
      );
}

/** Writes all the patches' weights, and finds the outline of the deformed positions. */
export function weighPatches(table: BlendTable, latent: usize, outline: Outline, out: usize): void {
  scaleLatent(table, latent);
  for (let p = 0, patch = firstPatch(table); p < table.patchCount; p++, patch = nextPatch(patch)) {
    const reach = splat(weighPatch(patch, table.size, latent, outline) * table.lever);
    memory.copy(out, patchWeights, 4 * patch.rank);
    out += 4 * patch.rank;
    const lastWeights = roundedWeights + 2 * liveRank;
    for (let index = 0; index < patch.groupCount; index++) {
      const group = groupAt(patch, table.size, index);
      let x = i32x4.splat(0), y = x, z = x; // prettier-ignore
      for (
        let at = roundedWeights, rows = group + 16 * COEFFICIENT_ROW;
        at != lastWeights;
        at += 4, rows += 48
      ) {
        const weights = v128.load32_splat(at);
        x = accumulate(x, rows, 0, weights);
        y = accumulate(y, rows, 1, weights);
        z = accumulate(z, rows, 2, weights);
      }
      x = changed(group, POSITION_ROW, x, reach);
      y = changed(group, POSITION_ROW + 1, y, reach);
      z = changed(group, POSITION_ROW + 2, z, reach);
      enclose(outline, x, y, z);
    }
  }
}
