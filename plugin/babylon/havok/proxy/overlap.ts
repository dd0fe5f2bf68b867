import { type Affine, compose, invert, transformPoint } from "../../../math/affine.js";
import { add, distance, scale, type Vec3 } from "../../../math/vec3.js";
import { mapPoints, type Surface } from "./surface.js";
import { triangleAt, type Zone } from "./zones.js";

/** The vertex that was last found inside a zone, which most likely still is. */
export interface Witness {
  vertex: number;
}

let points = new Float32Array();
let gaps = new Float32Array();

/** Whether a soft body, with what it encloses, meets a zone. The cheap tests come first. */
export function overlaps(surface: Surface, zone: Zone, worldToZone: Affine, witness: Witness): boolean {
  const { min, max } = surface.roughBounds;
  const center = transformPoint(worldToZone, scale(add(min, max), 0.5));
  const reach = distance(min, max) / 2;
  const centerGap = zone.gap(...center);
  if (Math.abs(centerGap) > reach) return centerGap < 0;
  const toZone = compose(worldToZone, surface.transform);
  if (zone.gap(...transformPoint(toZone, surface.localPoint(witness.vertex))) < 0) return true;
  const touches = zone.near(center, reach);
  if (!touches) return false;

  const { localPoints, triangles } = surface;
  if (points.length !== localPoints.length)
    [points, gaps] = [new Float32Array(localPoints.length), new Float32Array(localPoints.length / 3)];
  mapPoints(toZone, localPoints, points);
  if (zone.separates?.(points)) return false;
  let nearest = 0;
  for (let i = 0; 3 * i < localPoints.length; i++) {
    gaps[i] = zone.gap(points[3 * i], points[3 * i + 1], points[3 * i + 2]);
    if (gaps[i] < gaps[nearest]) nearest = i;
  }
  witness.vertex = nearest;
  if (gaps[nearest] < 0) return true;
  const squaredEdge = (a: number, b: number): number =>
    (points[3 * a] - points[3 * b]) ** 2 +
    (points[3 * a + 1] - points[3 * b + 1]) ** 2 +
    (points[3 * a + 2] - points[3 * b + 2]) ** 2;
  for (let t = 0; 3 * t < triangles.length; t++) {
    const a = triangles[3 * t];
    // No point of a triangle is further from a corner than one of the other two is.
    const isInReach =
      gaps[a] ** 2 <= Math.max(squaredEdge(a, triangles[3 * t + 1]), squaredEdge(a, triangles[3 * t + 2]));
    if (isInReach && touches(triangleAt(points, triangles, t))) return true;
  }
  return surface.contains(transformPoint(invert(worldToZone), zone.point));
}

/** Whether a point that went straight between two places in the world passed through a zone. */
export function crosses(from: Vec3, to: Vec3, zone: Zone, worldToZone: Affine): boolean {
  const [a, b] = [from, to].map((point) => transformPoint(worldToZone, point));
  const way = distance(a, b);
  // The test is of triangles, so the path is given a hair's width.
  return zone.gap(...a) < way && Boolean(zone.near(a, way)?.([a, b, add(b, [1e-4, 2e-4, 3e-4])]));
}
