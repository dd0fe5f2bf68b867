// The rest volume: a signed distance, and perhaps a stiffness factor, at the nodes of a lattice.
import { Arena, create } from "../arena";
import { add, laneX, laneY, laneZ, max, min, mul, scale, splat, splatZ, sub, sumLanes } from "../math/simd";

@unmanaged
export class Volume {
  origin: v128;
  /** The largest lattice coordinates that still have a cell above them. */
  limit: v128;
  spacing: f32;
  sizeX: i32;
  sizeY: i32;
  distances: usize;
  /** 0 where there is none. */
  stiffness: usize;
}

/** `shape` holds the origin and the size, one v128 of floats each. */
export function createVolume(
  arena: Arena,
  shape: usize,
  spacing: f32,
  distances: usize,
  stiffness: usize,
): Volume {
  const volume = create<Volume>(arena);
  const size = v128.load(shape, 16);
  volume.origin = v128.load(shape);
  volume.limit = sub(size, splat(1.001));
  volume.spacing = spacing;
  volume.sizeX = i32(laneX(size));
  volume.sizeY = i32(laneY(size));
  volume.distances = distances;
  volume.stiffness = stiffness;
  return volume;
}

// @inline
function face(volume: Volume, at: usize): v128 {
  return v128.load64_lane(at + volume.sizeX * 4, v128.load64_zero(at), 1);
}

/** Trilinear. A point beyond the lattice takes the value at its edge. */
// @inline
function sampleField(volume: Volume, field: usize, point: v128): f32 {
  const at = min(volume.limit, max(splat(0), scale(sub(point, volume.origin), 1 / volume.spacing)));
  const cell = f32x4.floor(at);
  const part = sub(at, cell);
  const rest = sub(splat(1), part);
  const node = i32(laneX(cell)) + volume.sizeX * (i32(laneY(cell)) + volume.sizeY * i32(laneZ(cell)));
  const lower = face(volume, field + node * 4);
  const upper = face(volume, field + (node + volume.sizeX * volume.sizeY) * 4);
  const inX = v128.shuffle<f32>(rest, part, 0, 4, 0, 4);
  const inY = v128.shuffle<f32>(rest, part, 1, 1, 5, 5);
  return sumLanes(mul(add(mul(lower, splatZ(rest)), mul(upper, splatZ(part))), mul(inX, inY)));
}

// @inline
export function distanceAt(volume: Volume, point: v128): f32 {
  return sampleField(volume, volume.distances, point);
}

// @inline
export function stiffnessAt(volume: Volume, point: v128): f32 {
  return volume.stiffness ? sampleField(volume, volume.stiffness, point) : 1;
}
