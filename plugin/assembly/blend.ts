// Deforms a mesh under a `factored` decoder, from a table of the modes at its vertices. The table is 16-bit, which
// halves the memory that a frame streams through and doubles the products per instruction.
import { unitVector } from "./matrix3";
import { add, cross, dot, floatAt, laneW, laneX, max, min, normalize, scale, setVector, splat } from "./simd";
import { sumEach, vectorAt, withW } from "./simd";
import { storePacked } from "./vertices";

/** Nine rows of r i16 follow it: the x, y and z of W, of its derivative along `across`, and along `along`. */
@unmanaged
class Vertex {
  /** The last lane is the value of one unit in the first three rows. */
  position: v128;
  /** The last lane is that in the other six. */
  normal: v128;
  tangent: v128;
  /** Two directions in the surface; their cross product is the normal. */
  across: v128;
  along: v128;
}

const LARGEST: f32 = 32767;
const weights = memory.data(128 * 2, 16);
const directions = memory.data(48, 16);

// @inline
function vertexAt(table: usize, size: i32, index: i32): Vertex {
  return changetype<Vertex>(table + usize(index) * (offsetof<Vertex>() + 18 * size));
}

// @inline
function rowsOf(vertex: Vertex, size: i32, block: i32): usize {
  return changetype<usize>(vertex) + offsetof<Vertex>() + block * 6 * size;
}

/** Output `index` of a point's four streams: its value for block 0, else its derivative along a direction. */
// @inline
function entry(streams: usize, width: i32, block: i32, index: i32): f32 {
  if (block == 0) return floatAt(streams, index);
  const gradient = f32x4(
    floatAt(streams, width + index),
    floatAt(streams, 2 * width + index),
    floatAt(streams, 3 * width + index),
    0,
  );
  return dot(gradient, vectorAt(directions, block));
}

/** Stores blocks `first` to `last` of a vertex's rows with one scale, and returns it. */
function quantize(vertex: Vertex, size: i32, streams: usize, first: i32, last: i32): f32 {
  let largest: f32 = 1e-20;
  for (let block = first; block <= last; block++) {
    for (let i = 0; i < 3 * size; i++)
      largest = Mathf.max(largest, Mathf.abs(entry(streams, 3 * size, block, i)));
  }
  for (let block = first; block <= last; block++) {
    for (let i = 0; i < 3 * size; i++) {
      store<i16>(
        rowsOf(vertex, size, block) + 2 * i,
        i16(nearest(entry(streams, 3 * size, block, i) * (LARGEST / largest))),
      );
    }
  }
  return largest / LARGEST;
}

/** Fills in a vertex from the network's four output rows there. `rest` is laid out like `blendVertices`' output. */
export function tabulateVertex(
  table: usize,
  size: i32,
  index: i32,
  streams: usize,
  rest: usize,
  count: i32,
  hasTangents: bool,
): void {
  const vertex = vertexAt(table, size, index);
  const normal = withW(v128.load(rest + (count + index) * 12), 0);
  vertex.tangent = hasTangents ? withW(v128.load(rest + (2 * count + index) * 12), 0) : splat(0);
  let along = cross(normal, vertex.tangent);
  if (!(dot(along, along) > 1e-6)) along = cross(normal, unitVector(Mathf.abs(laneX(normal)) < 0.6 ? 0 : 1));
  vertex.along = normalize(along);
  vertex.across = normalize(cross(vertex.along, normal));
  setVector(directions, 1, vertex.across);
  setVector(directions, 2, vertex.along);
  vertex.position = withW(v128.load(rest + index * 12), quantize(vertex, size, streams, 0, 0));
  vertex.normal = withW(normal, quantize(vertex, size, streams, 1, 2));
}

// @inline
function blendBlock(rows: usize, bytes: usize): v128 {
  let x = i32x4.splat(0), y = x, z = x; // prettier-ignore
  for (let at: usize = 0; at < bytes; at += 16) {
    const weight = v128.load(weights + at);
    x = i32x4.add(x, i32x4.dot_i16x8_s(v128.load(rows + at), weight));
    y = i32x4.add(y, i32x4.dot_i16x8_s(v128.load(rows + bytes + at), weight));
    z = i32x4.add(z, i32x4.dot_i16x8_s(v128.load(rows + 2 * bytes + at), weight));
  }
  return sumEach(f32x4.convert_i32x4_s(x), f32x4.convert_i32x4_s(y), f32x4.convert_i32x4_s(z));
}

/** Writes all positions, all normals and perhaps all tangents, xyz-packed, and the bounds as two v128. */
export function blendVertices(
  table: usize,
  size: i32,
  count: i32,
  hasTangents: bool,
  latent: usize,
  out: usize,
  bounds: usize,
): void {
  // Weights whose magnitudes sum to the largest i16 cannot overflow an i32.
  let total: f32 = 1e-20;
  for (let k = 0; k < size; k++) total += Mathf.abs(floatAt(latent, k));
  for (let k = 0; k < size; k++)
    store<i16>(weights + 2 * k, i16(nearest(floatAt(latent, k) * (LARGEST / total))));
  const unit = total / LARGEST;

  let low = splat(Infinity);
  let high = splat(-Infinity);
  for (let i = 0; i < count; i++) {
    const vertex = vertexAt(table, size, i);
    const position = add(
      vertex.position,
      scale(blendBlock(rowsOf(vertex, size, 0), 2 * size), unit * laneW(vertex.position)),
    );
    const across = scale(blendBlock(rowsOf(vertex, size, 1), 2 * size), unit * laneW(vertex.normal));
    const along = scale(blendBlock(rowsOf(vertex, size, 2), 2 * size), unit * laneW(vertex.normal));
    const turn = add(cross(across, add(vertex.along, along)), cross(vertex.across, along));
    storePacked(out, i, position);
    storePacked(out, count + i, normalize(add(vertex.normal, turn)));
    if (hasTangents) storePacked(out, 2 * count + i, normalize(add(vertex.tangent, across)));
    low = min(low, position);
    high = max(high, position);
  }
  setVector(bounds, 0, low);
  setVector(bounds, 1, high);
}
