// A soft body's contact surface during a step: a closed triangle mesh whose vertices are the contact samples.
import { allocate, Arena, create } from "./arena";
import { applyRows, transform } from "./matrix3";
import { axesOf, rigidDisplacement } from "./mover";
import { add, cross, intAt, laneW, length, max, min, mul, mulAdd, normalize, scale, setFloat } from "./simd";
import { setVector, splat, splatX, splatY, splatZ, sub, vectorAt, withW, laneX, laneY, laneZ } from "./simd";
import { leverOf, SoftBody } from "./soft-body";

/** What all bodies of an asset share. */
@unmanaged
export class HullShape {
  count: i32;
  /** A site for each sample. The last lane of its offset is how deep the body surely is beneath it. */
  sites: usize;
  triangleCount: i32;
  /** Three i32 a triangle. */
  triangles: usize;
  /** The triangles around sample i are entries fanStarts[i] up to fanStarts[i + 1] of `fans`. */
  fanStarts: usize;
  fans: usize;
}

export function createHullShape(
  arena: Arena,
  count: i32,
  sites: usize,
  triangleCount: i32,
  triangles: usize,
  fanStarts: usize,
  fans: usize,
): HullShape {
  const shape = create<HullShape>(arena);
  shape.count = count;
  shape.sites = sites;
  shape.triangleCount = triangleCount;
  shape.triangles = triangles;
  shape.fanStarts = fanStarts;
  shape.fans = fans;
  return shape;
}

@unmanaged
export class Hull {
  /** The box around the samples' paths, grown by the margin. */
  low: v128;
  high: v128;
  /** The body's rigid motion when the paths were predicted. */
  move: v128;
  turn: v128;
  body: SoftBody;
  shape: HullShape;
  /** One v128 a sample: where it starts, its outward normal there, and how far it is predicted to move. */
  positions: usize;
  normals: usize;
  paths: usize;
  /** The positions again, four samples to three v128: their x, y and z. */
  packed: usize;
  /** From asset space to the world; negative if mirrored. */
  scale: f32;
  /** Things this near count as touching, and the usual distance between samples. */
  margin: f32;
  spacing: f32;
  /** The forces of the last step's constraints. */
  memory: usize;
}

export function createHull(arena: Arena, body: SoftBody, shape: HullShape, memory: usize): Hull {
  const hull = create<Hull>(arena);
  hull.body = body;
  hull.shape = shape;
  hull.memory = memory;
  hull.positions = allocate(arena, shape.count * 16);
  hull.normals = allocate(arena, shape.count * 16);
  hull.paths = allocate(arena, shape.count * 16);
  hull.packed = allocate(arena, (shape.count + 3) * 12);
  for (let i = 0; i < (shape.count + 3) * 3; i++) setFloat(hull.packed, i, 1e18);
  return hull;
}

export function scaleHull(hull: Hull, factor: f32, margin: f32, spacing: f32): void {
  hull.scale = factor;
  hull.margin = margin;
  hull.spacing = spacing;
}

// @inline
export function siteOf(hull: Hull, sample: i32): usize {
  return hull.shape.sites + sample * (1 + 3 * hull.body.vectors) * 16;
}

/** A point beneath a sample. Whatever lies between the two is pressing into the body. */
// @inline
export function innerPoint(hull: Hull, sample: i32): v128 {
  const depth = laneW(v128.load(siteOf(hull, sample))) * Mathf.abs(hull.scale);
  return sub(vectorAt(hull.positions, sample), scale(vectorAt(hull.normals, sample), depth));
}

// @inline
export function cornerOf(hull: Hull, triangle: i32, corner: i32): i32 {
  return intAt(hull.shape.triangles, 3 * triangle + corner);
}

/** Finds where the samples are at the start of the step, and their normals. */
export function placeHull(hull: Hull): void {
  const count = hull.shape.count;
  const positions = hull.positions;
  const normals = hull.normals;
  for (let i = 0; i < count; i++) {
    const position = add(hull.body.center, leverOf(hull.body, siteOf(hull, i)));
    setVector(positions, i, position);
    setVector(normals, i, splat(0));
    const packed = hull.packed + (i >> 2) * 48 + (i & 3) * 4;
    setFloat(packed, 0, laneX(position));
    setFloat(packed, 4, laneY(position));
    setFloat(packed, 8, laneZ(position));
  }
  for (let triangle = 0; triangle < hull.shape.triangleCount; triangle++) {
    const a = cornerOf(hull, triangle, 0), b = cornerOf(hull, triangle, 1), c = cornerOf(hull, triangle, 2); // prettier-ignore
    const area = cross(
      sub(vectorAt(positions, b), vectorAt(positions, a)),
      sub(vectorAt(positions, c), vectorAt(positions, a)),
    );
    setVector(normals, a, add(vectorAt(normals, a), area));
    setVector(normals, b, add(vectorAt(normals, b), area));
    setVector(normals, c, add(vectorAt(normals, c), area));
  }
  for (let i = 0; i < count; i++) setVector(normals, i, normalize(scale(vectorAt(normals, i), hull.scale)));
}

/** Predicts the samples' paths from the body's motion as it now stands. */
export function predictHull(hull: Hull): void {
  const body = hull.body;
  let low = splat(Infinity);
  let high = splat(-Infinity);
  for (let i = 0; i < hull.shape.count; i++) {
    const start = vectorAt(hull.positions, i);
    const deformation = transform(axesOf(body), applyRows(siteOf(hull, i) + 16, body.change, body.vectors));
    const path = add(rigidDisplacement(body, sub(start, body.center)), deformation);
    setVector(hull.paths, i, path);
    low = min(low, min(start, add(start, path)));
    high = max(high, max(start, add(start, path)));
  }
  hull.low = withW(sub(low, splat(hull.margin)), 0);
  hull.high = withW(add(high, splat(hull.margin)), 0);
  hull.move = body.move;
  hull.turn = body.turn;
}

/** Whether the constraints have sent the body so far off its predicted path that it may hit something else. */
export function hasSwerved(hull: Hull): bool {
  const radius = length(sub(hull.high, hull.low)) / 4;
  return (
    length(sub(hull.body.move, hull.move)) + radius * length(sub(hull.body.turn, hull.turn)) > hull.margin
  );
}

export function nearestSample(hull: Hull, point: v128): i32 {
  const x = splatX(point), y = splatY(point), z = splatZ(point); // prettier-ignore
  // A squared distance orders like its bits, whose lowest twelve can carry the sample's number.
  let least = i32x4.splat(0x7fffffff);
  let numbers = i32x4(0, 1, 2, 3);
  const upper = i32x4.splat(~4095), four = i32x4.splat(4); // prettier-ignore
  for (let at = hull.packed, end = at + ((hull.shape.count + 3) >> 2) * 48; at < end; at += 48) {
    const dx = sub(v128.load(at), x), dy = sub(v128.load(at, 16), y), dz = sub(v128.load(at, 32), z); // prettier-ignore
    least = i32x4.min_u(
      least,
      v128.or(v128.and(mulAdd(dz, dz, mulAdd(dy, dy, mul(dx, dx))), upper), numbers),
    );
    numbers = i32x4.add(numbers, four);
  }
  least = i32x4.min_u(least, v128.shuffle<i32>(least, least, 2, 3, 0, 1));
  least = i32x4.min_u(least, v128.shuffle<i32>(least, least, 1, 0, 3, 2));
  const nearest = i32x4.extract_lane(least, 0) & 4095;
  return nearest < hull.shape.count ? nearest : 0;
}
