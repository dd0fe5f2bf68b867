// Nearest points on segments and triangles.
import { add, cross, div, dot, laneX, laneY, laneZ, mul, splat, splatX, sub, sumEach } from "./simd";

// @inline
function clampUnit(value: f32): f32 {
  return value > 0 ? (value < 1 ? value : 1) : 0;
}

/** How far along the segment from `a` to `b` the point nearest to `point` lies, from 0 to 1. */
export function alongSegment(point: v128, a: v128, b: v128): f32 {
  return clampUnit(dot(sub(point, a), sub(b, a)) / (dot(sub(b, a), sub(b, a)) + 1e-30));
}

/** The barycentric coordinates of the projection of `point` onto its plane. */
export function barycentricOf(point: v128, a: v128, b: v128, c: v128): v128 {
  const u = sub(b, a), v = sub(c, a), w = sub(point, a); // prettier-ignore
  const normal = cross(u, v);
  const areas = sumEach(mul(normal, normal), mul(normal, cross(w, v)), mul(normal, cross(u, w)));
  const shares = div(areas, add(splatX(areas), splat(1e-30)));
  return f32x4.replace_lane(shares, 0, 1 - laneY(shares) - laneZ(shares));
}

/** For a point whose projection is outside a triangle, those of its nearest on the edge that faces it. */
export function clampToEdge(point: v128, a: v128, b: v128, c: v128, barycentric: v128): v128 {
  const t = alongSegment(
    point,
    laneX(barycentric) < 0 ? b : a,
    laneX(barycentric) < 0 || laneY(barycentric) < 0 ? c : b,
  );
  return laneX(barycentric) < 0
    ? f32x4(0, 1 - t, t, 0)
    : laneY(barycentric) < 0
      ? f32x4(1 - t, 0, t, 0)
      : f32x4(1 - t, t, 0, 0);
}
