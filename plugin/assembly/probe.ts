// Points and balls against a hull's triangles. These keep small things from slipping between the samples.
import { addContact, Constraints } from "./constraints";
import { cornerOf, Hull, nearestSample, siteOf } from "./hull";
import { combine } from "./matrix3";
import { Mover } from "./mover";
import { boxesOverlap } from "./shape";
import {
  add,
  dot,
  intAt,
  laneX,
  laneY,
  length,
  normalize,
  scale,
  setVector,
  splat,
  sub,
  vectorAt,
} from "./simd";

/** The point of a hull that is nearest to a probe. */
@unmanaged
class Foot {
  /** Of the triangle's corners. */
  weights: v128;
  point: v128;
  normal: v128;
  triangle: i32;
  /** Negative inside. */
  distance: f32;
}

const foot = changetype<Foot>(memory.data(64, 16));
const blendedSite = memory.data(16 + 3 * 128 * 4, 16);
const MAX_ADVANCES = 12;

// @inline
function clampUnit(value: f32): f32 {
  return value > 0 ? (value < 1 ? value : 1) : 0;
}

/** How far along the segment from `a` to `b` the point nearest to `point` lies, from 0 to 1. */
// @inline
export function alongSegment(point: v128, a: v128, b: v128): f32 {
  return clampUnit(dot(sub(point, a), sub(b, a)) / (dot(sub(b, a), sub(b, a)) + 1e-30));
}

/** The weights of a triangle's corners for the projection of `point` onto its plane. */
// @inline
export function planeWeights(point: v128, a: v128, b: v128, c: v128): v128 {
  const u = sub(b, a), v = sub(c, a), w = sub(point, a); // prettier-ignore
  const uu = dot(u, u), uv = dot(u, v), vv = dot(v, v), wu = dot(w, u), wv = dot(w, v); // prettier-ignore
  const inverse: f32 = 1 / (uu * vv - uv * uv + 1e-30);
  const second = (vv * wu - uv * wv) * inverse;
  const third = (uu * wv - uv * wu) * inverse;
  return f32x4(1 - second - third, second, third, 0);
}

/** Near enough the weights of the triangle's nearest point: outside it, that of the edge that faces the point. */
// @inline
function nearestWeights(point: v128, a: v128, b: v128, c: v128): v128 {
  const weights = planeWeights(point, a, b, c);
  if (!v128.any_true(f32x4.lt(weights, splat(0)))) return weights;
  const t =
    laneX(weights) < 0
      ? alongSegment(point, b, c)
      : laneY(weights) < 0
        ? alongSegment(point, c, a)
        : alongSegment(point, a, b);
  return laneX(weights) < 0
    ? f32x4(0, 1 - t, t, 0)
    : laneY(weights) < 0
      ? f32x4(t, 0, 1 - t, 0)
      : f32x4(1 - t, t, 0, 0);
}

/** One of the hull's arrays, interpolated at the foot. */
// @inline
function atFoot(hull: Hull, array: usize): v128 {
  const a = vectorAt(array, cornerOf(hull, foot.triangle, 0));
  const b = vectorAt(array, cornerOf(hull, foot.triangle, 1));
  return combine(a, b, vectorAt(array, cornerOf(hull, foot.triangle, 2)), foot.weights);
}

/** Searches the triangles around one sample. */
function findFoot(hull: Hull, sample: i32, point: v128): void {
  let least: f32 = Infinity;
  for (let i = intAt(hull.shape.fanStarts, sample); i < intAt(hull.shape.fanStarts, sample + 1); i++) {
    const triangle = intAt(hull.shape.fans, i);
    const a = vectorAt(hull.positions, cornerOf(hull, triangle, 0));
    const b = vectorAt(hull.positions, cornerOf(hull, triangle, 1));
    const c = vectorAt(hull.positions, cornerOf(hull, triangle, 2));
    const weights = nearestWeights(point, a, b, c);
    const gap = sub(point, combine(a, b, c, weights));
    if (!(dot(gap, gap) < least)) continue;
    least = dot(gap, gap);
    foot.triangle = triangle;
    foot.weights = weights;
  }
  foot.point = atFoot(hull, hull.positions);
  foot.normal = normalize(atFoot(hull, hull.normals));
  foot.distance = copysign<f32>(Mathf.sqrt(least), dot(sub(point, foot.point), foot.normal));
}

/**
 * Adds a contact if a ball of `second`, which starts at `start` and moves by `path`, comes within the margin of
 * the hull. A sample of another hull gives its `secondSite`, and its normal as `facing`; others give zeros.
 */
export function probeHull(
  constraints: Constraints,
  hull: Hull,
  second: Mover,
  secondSite: usize,
  feature: i32,
  start: v128,
  path: v128,
  radius: f32,
  facing: v128,
): void {
  // Advances along the path by the clearance, which cannot overshoot.
  let point = start;
  let time: f32 = 0;
  for (let advances = 0; ; advances++) {
    const sample = nearestSample(hull, point);
    const relative = sub(path, vectorAt(hull.paths, sample));
    const speed = length(relative);
    const toSample = sub(point, vectorAt(hull.positions, sample));
    const height = dot(toSample, vectorAt(hull.normals, sample));
    const reach = radius + hull.margin + speed * (1 - time);
    if (height > 0 && Mathf.max(length(toSample) - hull.spacing, height - hull.spacing / 4) > reach) return;
    findFoot(hull, sample, point);
    if (foot.distance < radius + hull.margin) break;
    time += (foot.distance - radius) / speed;
    if (!(foot.distance < reach) || advances == MAX_ADVANCES) return;
    time = Mathf.min(time, 1);
    point = add(start, scale(relative, time));
  }
  // Surfaces that face the same way are not meeting: one has passed through a thin part of the other.
  if (dot(facing, foot.normal) > 0) return;

  const vectors = hull.body.vectors;
  const a = siteOf(hull, cornerOf(hull, foot.triangle, 0));
  const b = siteOf(hull, cornerOf(hull, foot.triangle, 1));
  const c = siteOf(hull, cornerOf(hull, foot.triangle, 2));
  for (let i = 1; i <= 3 * vectors; i++)
    setVector(blendedSite, i, combine(vectorAt(a, i), vectorAt(b, i), vectorAt(c, i), foot.weights));
  // A ball pushes straight away from its centre.
  const outward = foot.distance > radius / 2 && radius > 0 ? normalize(sub(point, foot.point)) : foot.normal;
  const gap = dot(sub(start, foot.point), outward) - radius;
  addContact(
    constraints,
    hull,
    blendedSite,
    second,
    secondSite,
    feature,
    foot.point,
    f32x4.neg(outward),
    gap,
  );
}

export function hullsOverlap(hull: Hull, other: Hull): bool {
  return boxesOverlap(hull.low, hull.high, other.low, other.high);
}

/** The samples of `other` against the triangles of `hull`. */
export function collideHulls(constraints: Constraints, hull: Hull, other: Hull): void {
  if (!hullsOverlap(hull, other)) return;
  constraints.friction = Mathf.min(hull.body.friction, other.body.friction);
  for (let i = 0; i < other.shape.count; i++) {
    const start = vectorAt(other.positions, i);
    const path = vectorAt(other.paths, i);
    const end = add(start, path);
    if (!boxesOverlap(hull.low, hull.high, f32x4.pmin(start, end), f32x4.pmax(start, end))) continue;
    probeHull(constraints, hull, other.body, siteOf(other, i), i, start, path, 0, vectorAt(other.normals, i));
  }
}
