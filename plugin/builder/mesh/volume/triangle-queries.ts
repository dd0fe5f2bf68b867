import type { Vec3 } from "../../../math/vec3.js";

// A triangle here is nine consecutive numbers of `corners`, from index `at`.

/** The signed solid angle of a triangle seen from a point (Van Oosterom and Strackee). Positive from behind. */
export function solidAngle(corners: Float32Array, at: number, point: Vec3): number {
  const ax = corners[at] - point[0];
  const ay = corners[at + 1] - point[1];
  const az = corners[at + 2] - point[2];
  const bx = corners[at + 3] - point[0];
  const by = corners[at + 4] - point[1];
  const bz = corners[at + 5] - point[2];
  const cx = corners[at + 6] - point[0];
  const cy = corners[at + 7] - point[1];
  const cz = corners[at + 8] - point[2];
  const a = Math.sqrt(ax * ax + ay * ay + az * az);
  const b = Math.sqrt(bx * bx + by * by + bz * bz);
  const c = Math.sqrt(cx * cx + cy * cy + cz * cz);
  const determinant = ax * (by * cz - bz * cy) + ay * (bz * cx - bx * cz) + az * (bx * cy - by * cx);
  const ab = ax * bx + ay * by + az * bz;
  const bc = bx * cx + by * cy + bz * cz;
  const ca = cx * ax + cy * ay + cz * az;
  return 2 * Math.atan2(determinant, a * b * c + ab * c + bc * a + ca * b);
}

const clampedRatio = (top: number, bottom: number): number =>
  top <= 0 ? 0 : top >= bottom ? 1 : top / bottom;

/** Writes the triangle's nearest point to `result`, and returns the squared distance. */
export function nearestOnTriangle(corners: Float32Array, at: number, point: Vec3, result: Vec3): number {
  // With edges u and v from the first corner, and p the point from there, minimise |s u + t v − p|².
  let uu = 0;
  let uv = 0;
  let vv = 0;
  let up = 0;
  let vp = 0;
  for (let i = 0; i < 3; i++) {
    const u = corners[at + 3 + i] - corners[at + i];
    const v = corners[at + 6 + i] - corners[at + i];
    const p = point[i] - corners[at + i];
    uu += u * u;
    uv += u * v;
    vv += v * v;
    up += u * p;
    vp += v * p;
  }
  const determinant = uu * vv - uv * uv;
  let s = (vv * up - uv * vp) / determinant;
  let t = (uu * vp - uv * up) / determinant;
  if (!(determinant > 1e-12 * uu * vv && s >= 0 && t >= 0 && s + t <= 1)) {
    const alongU = clampedRatio(up, uu);
    const alongV = clampedRatio(vp, vv);
    const farLength = uu - 2 * uv + vv;
    const farDot = vp - up - uv + uu;
    const alongFar = clampedRatio(farDot, farLength);
    const costU = alongU * (alongU * uu - 2 * up);
    const costV = alongV * (alongV * vv - 2 * vp);
    const costFar = uu - 2 * up + alongFar * (alongFar * farLength - 2 * farDot);
    const isFar = costFar < Math.min(costU, costV);
    s = isFar ? 1 - alongFar : costU <= costV ? alongU : 0;
    t = isFar ? alongFar : costU <= costV ? 0 : alongV;
  }
  let squared = 0;
  for (let i = 0; i < 3; i++) {
    result[i] = (1 - s - t) * corners[at + i] + s * corners[at + 3 + i] + t * corners[at + 6 + i];
    squared += (result[i] - point[i]) ** 2;
  }
  return squared;
}
