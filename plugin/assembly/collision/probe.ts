// Points and balls against a mesh's triangles. These keep small things from slipping between the samples.
import { blockAt, entersBox, laneAt, pointOf } from "../math/blocks";
import { MAX_ADVANCES, PROBE_OVERHANG } from "../constants";
import { Constraints } from "../constraints/constraint";
import { addFaceContact } from "../constraints/contacts";
import { barycentricOf, clampToEdge } from "../math/nearest";
import { cornerOf, findNormals, halfThicknessAt, CollisionMesh } from "./collision-mesh";
import { combine, unitVector } from "../math/matrix3";
import { SolverBody } from "../dynamics/solver-body";
import {
  add,
  dot,
  intAt,
  length,
  mul,
  mulAdd,
  normalize,
  scale,
  setInt,
  setVector,
  splat,
  splatX,
  splatY,
  splatZ,
  sub,
  vectorAt,
} from "../math/simd";

/** The point of a mesh that is nearest to a probe. */
@unmanaged
class ClosestPoint {
  barycentric: v128;
  point: v128;
  normal: v128;
  triangle: i32;
  /** Negative inside. */
  distance: f32;
  /** Whether the probe is over the triangle last tried. */
  isOver: bool;
}

const closest = changetype<ClosestPoint>(memory.data(64, 16));
/** Of the samples that `beginProbes` has chosen. Each block of the shape's `nearby` is followed by their numbers. */
let nearbyBlocks = 0;

/** One of the mesh's arrays, interpolated at the closest point. */
function interpolateAtClosest(mesh: CollisionMesh, array: usize): v128 {
  const a = vectorAt(array, cornerOf(mesh, closest.triangle, 0));
  const b = vectorAt(array, cornerOf(mesh, closest.triangle, 1));
  return combine(a, b, vectorAt(array, cornerOf(mesh, closest.triangle, 2)), closest.barycentric);
}

/** Makes a triangle's nearest point the closest one, if its squared distance is below `least`. Returns the lesser. */
function tryTriangle(mesh: CollisionMesh, triangle: i32, point: v128, least: f32): f32 {
  const a = vectorAt(mesh.positions, cornerOf(mesh, triangle, 0));
  const b = vectorAt(mesh.positions, cornerOf(mesh, triangle, 1));
  const c = vectorAt(mesh.positions, cornerOf(mesh, triangle, 2));
  let barycentric = barycentricOf(point, a, b, c);
  closest.isOver = !v128.any_true(f32x4.lt(barycentric, splat(-PROBE_OVERHANG)));
  if (v128.any_true(f32x4.lt(barycentric, splat(0)))) barycentric = clampToEdge(point, a, b, c, barycentric);
  const gap = sub(point, combine(a, b, c, barycentric));
  if (!(dot(gap, gap) < least)) return least;
  closest.triangle = triangle;
  closest.barycentric = barycentric;
  return dot(gap, gap);
}

/** Searches the triangles around one sample. Mostly the point is over the one whose middle is nearest. */
function findClosestPoint(mesh: CollisionMesh, sample: i32, point: v128): void {
  const fans = mesh.surface.fans, positions = mesh.positions; // prettier-ignore
  const from = intAt(mesh.surface.fanStarts, sample), to = intAt(mesh.surface.fanStarts, sample + 1); // prettier-ignore
  const tripled = scale(point, 3);
  let best: u32 = -1;
  for (let i = from; i < to; i++) {
    const corners = mesh.surface.triangles + 12 * intAt(fans, i);
    const two = add(vectorAt(positions, intAt(corners, 0)), vectorAt(positions, intAt(corners, 1)));
    const gap = sub(add(two, vectorAt(positions, intAt(corners, 2))), tripled);
    const rank = (reinterpret<u32>(dot(gap, gap)) & ~255) | ((i - from) & 255);
    best = rank < best ? rank : best;
  }
  const first = from + i32(best & 255);
  let least = from < to ? tryTriangle(mesh, intAt(fans, first), point, Infinity) : f32(Infinity);
  for (let i = from; i < to && !(closest.isOver && least < 4 * mesh.margin * mesh.margin); i++)
    if (i != first) least = tryTriangle(mesh, intAt(fans, i), point, least);
  if (!(least < Infinity)) {
    closest.distance = Infinity;
    return;
  }
  closest.point = interpolateAtClosest(mesh, mesh.positions);
  closest.normal = normalize(interpolateAtClosest(mesh, mesh.normals));
  closest.distance = copysign<f32>(Mathf.sqrt(least), dot(sub(point, closest.point), closest.normal));
}

/** A closest point on the rim of a sample's fan may not be the closest of all. This looks beyond it. */
function searchNextFan(mesh: CollisionMesh, sample: i32, point: v128): void {
  const weights = closest.barycentric;
  let next = -1;
  for (let corner = 0, most: f32 = 0; corner < 3 && closest.distance < Infinity; corner++) {
    const weight = dot(weights, unitVector(corner)), index = cornerOf(mesh, closest.triangle, corner); // prettier-ignore
    if (index == sample && weight > 0) return;
    if (weight > most) next = index;
    most = Mathf.max(most, weight);
  }
  if (next >= 0) findClosestPoint(mesh, next, point);
}

/** Readies a mesh for probes that stay within a box. False if none of it is near that. */
export function beginProbes(mesh: CollisionMesh, low: v128, high: v128): bool {
  const shape = mesh.shape;
  const reach = splat(mesh.spacing + mesh.margin);
  low = sub(low, reach);
  high = add(high, reach);
  let count = 0;
  for (let block = 0; block < shape.blocks; block++) {
    let lanes = entersBox(blockAt(mesh.starts, block), blockAt(mesh.paths, block), low, high);
    for (; lanes != 0; lanes &= lanes - 1) {
      const sample = 4 * block + ctz(lanes);
      if (sample >= mesh.surface.count) break;
      const at = laneAt(shape.nearby, count);
      if ((count++ & 3) == 0) setVector(at, 0, splat(1e18));
      const position = vectorAt(mesh.positions, sample);
      v128.store32_lane(at, position, 0);
      v128.store32_lane(at + 16, position, 1);
      v128.store32_lane(at + 32, position, 2);
      setInt(at, 12, sample);
    }
  }
  nearbyBlocks = (count + 3) >> 2;
  if (count > 0) findNormals(mesh);
  return count > 0;
}

function nearestSample(mesh: CollisionMesh, point: v128): i32 {
  const x = splatX(point), y = splatY(point), z = splatZ(point); // prettier-ignore
  // A squared distance orders like its bits, whose lowest twelve can carry the sample's number.
  let least = i32x4.splat(-1);
  const upper = i32x4.splat(~4095);
  for (let at = mesh.shape.nearby, end = at + 64 * nearbyBlocks; at < end; at += 64) {
    const dx = sub(v128.load(at), x), dy = sub(v128.load(at, 16), y), dz = sub(v128.load(at, 32), z); // prettier-ignore
    const squares = mulAdd(dz, dz, mulAdd(dy, dy, mul(dx, dx)));
    least = i32x4.min_u(least, v128.or(v128.and(squares, upper), v128.load(at, 48)));
  }
  least = i32x4.min_u(least, v128.shuffle<i32>(least, least, 2, 3, 0, 1));
  least = i32x4.min_u(least, v128.shuffle<i32>(least, least, 1, 0, 3, 2));
  return i32x4.extract_lane(least, 0) & 4095;
}

/**
 * Adds a contact if a ball of `second`, which starts at `start` and moves by `path`, comes within the margin of
 * the mesh. If the ball is a sample of an `other` mesh, `feature` is its number.
 */
export function probeMesh(
  constraints: Constraints,
  mesh: CollisionMesh,
  second: SolverBody,
  other: CollisionMesh | null,
  feature: i32,
  start: v128,
  path: v128,
  radius: f32,
): void {
  // Conservative advancement: going along the path by the clearance cannot overshoot.
  let point = start;
  let time: f32 = 0;
  for (let advances = 0; ; advances++) {
    const sample = nearestSample(mesh, point);
    const relative = sub(path, pointOf(mesh.paths, sample));
    const speed = length(relative);
    const toSample = sub(point, vectorAt(mesh.positions, sample));
    const height = dot(toSample, vectorAt(mesh.normals, sample));
    const reach = radius + mesh.margin + speed * (1 - time);
    if (height > 0 && Mathf.max(length(toSample) - mesh.spacing, height - mesh.spacing / 4) > reach) return;
    findClosestPoint(mesh, sample, point);
    if (!other) searchNextFan(mesh, sample, point);
    // Beside a thin part, the nearest sample can be on its far side. Pushing out through that would pull bodies in.
    if (closest.distance < -mesh.margin / 2 && closest.distance < -halfThicknessAt(mesh, sample)) return;
    if (closest.distance < radius + mesh.margin) break;
    time += (closest.distance - radius) / speed;
    if (!(closest.distance < reach) || advances == MAX_ADVANCES) return;
    time = Mathf.min(time, 1);
    point = add(start, scale(relative, time));
  }
  // A ball pushes straight away from its centre.
  const outward =
    closest.distance > radius / 2 && radius > 0 ? normalize(sub(point, closest.point)) : closest.normal;
  // Surfaces that face the same way are not meeting. One has passed through a thin part of the other, and is best left
  // to come out again.
  if (other && dot(vectorAt(other.normals, feature), closest.normal) > 0) return;
  const met = sub(start, scale(outward, radius));
  const normal = f32x4.neg(outward);
  addFaceContact(
    constraints,
    mesh,
    closest.triangle,
    closest.barycentric,
    second,
    other,
    feature,
    closest.point,
    normal,
    met,
  );
}

/** How far a point is outside a mesh that is ready for probes. Infinite if that is in doubt. */
export function signedDistanceTo(mesh: CollisionMesh, point: v128): f32 {
  const sample = nearestSample(mesh, point);
  findClosestPoint(mesh, sample, point);
  return closest.distance < -2 * halfThicknessAt(mesh, sample) ? Infinity : closest.distance;
}
