// A mesh against a rigid collider.
import { blockAt, dotBlock, entersBox, pointOf } from "../math/blocks";
import { Collider, findLeafNear, pathOf, toWorld } from "../dynamics/collider";
import { MAX_EDGE_PROBES } from "../constants";
import { alongSegment } from "../math/nearest";
import { lastSideOf } from "./embedding";
import { collidePatches } from "./curved-contact";
import { Constraints } from "../constraints/constraint";
import { addSampleContact, planeFeature } from "../constraints/contacts";
import { addRigidPaths, findCores, findNormals, CollisionMesh } from "./collision-mesh";
import { unitVector } from "../math/matrix3";
import { beginProbes, probeMesh } from "./probe";
import { admits, CAPSULE, materialOf, frictionAgainst, leafOf, TIP, TRIANGLE } from "./rigid-shape";
import {
  add,
  cross,
  div,
  dot,
  laneW,
  laneX,
  laneY,
  laneZ,
  length,
  max,
  min,
  mul,
  mulAdd,
  floatAt,
  intAt,
  normalize,
  scale,
  setVector,
  splat,
  sub,
  vectorAt,
  withW,
} from "../math/simd";

const times = memory.data(16, 16);

/** Blocks: the samples' paths as seen from the collider. */
let paths: usize = 0;
/** The box, in the world, of what may touch the mesh during the step. */
let low = splat(0), high = splat(0); // prettier-ignore
let isReadyForProbes = false;
/** Whether the body is embedded in the collider. */
let isLeaving = false;

/** An affine function of each of a block's points: the last lane of `form` is its constant. */
// @inline
function evaluate(block: usize, form: v128): v128 {
  return add(dotBlock(block, form), splat(laneW(form)));
}

/** An affine function at the point `share` of the way from one block's points to another's. */
// @inline
function evaluateBetween(from: usize, to: usize, share: v128, form: v128): v128 {
  const value = evaluate(from, form);
  return mulAdd(sub(evaluate(to, form), value), share, value);
}

// @inline
function isInTriangle(u: v128, v: v128): v128 {
  const slack = splat(-1e-4);
  return v128.and(f32x4.ge(min(u, v), slack), f32x4.ge(sub(splat(1), add(u, v)), slack));
}

function formThrough(origin: v128, gradient: v128): v128 {
  return withW(gradient, -dot(gradient, origin));
}

/**
 * A sample meets a triangle if its path goes through the triangle or ends just above it, or if the triangle already
 * lies between it and its core point. That point also tells the two sides of a sheet apart.
 */
function collideTriangle(
  constraints: Constraints,
  mesh: CollisionMesh,
  collider: Collider,
  a: v128,
  b: v128,
  c: v128,
  thickness: f32,
): void {
  const solid = thickness > 0;
  const area = cross(sub(b, a), sub(c, a));
  const front = normalize(area);
  // A triangle that an embedded body is on its way through pushes it only onwards, wherever its core is.
  const onwards = dot(front, constraints.escape), isInTheWay = Mathf.abs(onwards) > 0.7; // prettier-ignore
  if (isInTheWay && solid && onwards < 0) return;
  // The solid's other faces only keep out what is outside.
  const shallowest = splat(isLeaving && solid && !isInTheWay ? -mesh.margin : -Infinity);
  const height = formThrough(a, front);
  // The barycentric coordinates of b and c at a point's projection.
  const second = formThrough(a, scale(cross(sub(c, a), front), 1 / length(area)));
  const third = formThrough(a, scale(cross(front, sub(b, a)), 1 / length(area)));
  const zero = splat(0);
  // A sample that is deeper still in a solid leaves it through a face that the body's centre is outside.
  const deepest = splat(isInTheWay ? -Infinity : dot(sub(mesh.body.center, a), front) > 0 ? -thickness : 0);
  for (let block = 0; block < mesh.shape.blocks; block++) {
    const starts = blockAt(mesh.starts, block), cores = blockAt(mesh.cores, block); // prettier-ignore
    const path = blockAt(paths, block);
    const side = solid ? zero : v128.and(isInTheWay ? splat(onwards) : evaluate(cores, height), splat(-0.0));
    const start = v128.xor(evaluate(starts, height), side);
    const rise = v128.xor(dotBlock(path, front), side);
    const isNear = v128.and(
      f32x4.lt(min(start, add(start, rise)), splat(mesh.margin)),
      f32x4.gt(start, shallowest),
    );
    if (!v128.any_true(isNear)) continue;

    const time = max(zero, min(splat(1), div(start, max(f32x4.neg(rise), splat(1e-20)))));
    const isOver = isInTriangle(
      mulAdd(dotBlock(path, second), time, evaluate(starts, second)),
      mulAdd(dotBlock(path, third), time, evaluate(starts, third)),
    );
    const depth = v128.xor(evaluate(cores, height), side);
    const share = div(start, sub(start, depth));
    const isPierced = v128.and(
      f32x4.gt(depth, zero),
      isInTriangle(
        evaluateBetween(starts, cores, share, second),
        evaluateBetween(starts, cores, share, third),
      ),
    );
    const isBuried = v128.and(v128.and(isOver, f32x4.le(depth, zero)), f32x4.gt(start, deepest));
    const meets = v128.and(
      isNear,
      v128.bitselect(isOver, v128.or(isPierced, isBuried), f32x4.ge(start, zero)),
    );
    for (let lanes = i32x4.bitmask(meets); lanes != 0; lanes &= lanes - 1) {
      const sample = 4 * block + ctz(lanes);
      const normal = i32x4.bitmask(side) & lanes & -lanes ? f32x4.neg(front) : front;
      setVector(times, 0, time);
      const touch = add(
        vectorAt(mesh.positions, sample),
        scale(pointOf(paths, sample), floatAt(times, sample & 3)),
      );
      const met = sub(touch, scale(normal, dot(sub(touch, a), normal)));
      addSampleContact(constraints, mesh, sample, collider, planeFeature(sample, normal), normal, met);
      if (mesh.body.free && sample < mesh.surface.count && intAt(mesh.surface.curved, sample))
        collidePatches(constraints, mesh, collider, paths, sample, normal, a, b, c);
    }
  }
}

function collideSampleWithCapsule(
  constraints: Constraints,
  mesh: CollisionMesh,
  sample: i32,
  collider: Collider,
  a: v128,
  b: v128,
  radius: f32,
  node: i32,
): void {
  const start = vectorAt(mesh.positions, sample);
  const path = pointOf(paths, sample);
  // The point of the axis that the path passes nearest, by turns.
  let core = add(a, scale(sub(b, a), alongSegment(start, a, b)));
  const passing = add(start, scale(path, alongSegment(core, start, add(start, path))));
  if (length(sub(passing, add(a, scale(sub(b, a), alongSegment(passing, a, b))))) > radius + mesh.margin)
    return;
  // The normal is taken where the path first touches the ball around `core`.
  const away = sub(start, core);
  const approach = -dot(away, path);
  const reach = approach * approach - dot(path, path) * (dot(away, away) - radius * radius);
  const time = Mathf.min(1, (approach - Mathf.sqrt(Mathf.max(reach, 0))) / (dot(path, path) + 1e-30));
  const touch = add(start, scale(path, Mathf.max(0, time)));
  core = add(a, scale(sub(b, a), alongSegment(touch, a, b)));
  const normal = normalize(sub(touch, core));
  findNormals(mesh);
  if (dot(normal, vectorAt(mesh.normals, sample)) > 0) return;
  const met = add(core, scale(normal, radius));
  addSampleContact(constraints, mesh, sample, collider, sample + 4096 * (128 + node), normal, met);
}

function collideCapsule(
  constraints: Constraints,
  mesh: CollisionMesh,
  collider: Collider,
  a: v128,
  b: v128,
  radius: f32,
  node: i32,
): void {
  const reach = splat(radius + mesh.margin);
  const from = sub(min(a, b), reach), to = add(max(a, b), reach); // prettier-ignore
  for (let block = 0; block < mesh.shape.blocks; block++) {
    let lanes = entersBox(blockAt(mesh.starts, block), blockAt(paths, block), from, to);
    for (; lanes != 0 && 4 * block + ctz(lanes) < mesh.surface.count; lanes &= lanes - 1)
      collideSampleWithCapsule(constraints, mesh, 4 * block + ctz(lanes), collider, a, b, radius, node);
  }
}

/** Probes the mesh with evenly spaced points of the part of an edge that may touch it. */
function collideEdge(
  constraints: Constraints,
  mesh: CollisionMesh,
  collider: Collider,
  a: v128,
  b: v128,
  radius: f32,
  edge: i32,
): void {
  const along = add(sub(b, a), splat(1e-20));
  const toLow = div(sub(sub(low, splat(radius)), a), along);
  const toHigh = div(sub(add(high, splat(radius)), a), along);
  const enter = min(toLow, toHigh);
  const leave = max(toLow, toHigh);
  const from = Mathf.max(Mathf.max(laneX(enter), laneY(enter)), Mathf.max(laneZ(enter), 0));
  const to = Mathf.min(Mathf.min(laneX(leave), laneY(leave)), Mathf.min(laneZ(leave), 1));
  if (!(from <= to)) return;
  isReadyForProbes = isReadyForProbes || beginProbes(mesh, mesh.low, mesh.high);
  const pieces = Mathf.ceil(length(sub(b, a)) / mesh.spacing);
  const first = i32(Mathf.ceil(from * pieces));
  for (let i = first; isReadyForProbes && f32(i) <= to * pieces && i < first + MAX_EDGE_PROBES; i++) {
    const point = pieces > 0 ? add(a, scale(sub(b, a), f32(i) / pieces)) : a;
    probeMesh(
      constraints,
      mesh,
      collider,
      null,
      -1 - i - 8191 * edge,
      point,
      pathOf(collider, point),
      radius,
    );
  }
}

function prepare(mesh: CollisionMesh, collider: Collider): void {
  findCores(mesh);
  isReadyForProbes = false;
  paths = mesh.paths;
  if (
    !v128.any_true(
      f32x4.ne(
        mulAdd(
          collider.deltaPosition,
          collider.deltaPosition,
          mul(collider.deltaRotation, collider.deltaRotation),
        ),
        splat(0),
      ),
    )
  )
    return;
  paths = mesh.shape.scratch;
  for (let axis = 0; axis < 3; axis++) {
    const row = cross(collider.deltaRotation, unitVector(axis));
    addRigidPaths(mesh, axis, collider.center, f32x4.neg(collider.deltaPosition), row, mesh.paths, paths);
  }
}

/** Adds the contacts between a mesh and the leaves of a collider that its path may touch. True if there are any. */
export function collideRigid(
  constraints: Constraints,
  mesh: CollisionMesh,
  collider: Collider,
  membership: i32,
  collideMask: i32,
  isEmbedded: bool,
): bool {
  isLeaving = isEmbedded;
  if (!isEmbedded) constraints.escape = lastSideOf(mesh, collider);
  // A pinned body's node presses it on even a fixed collider.
  constraints.isFirm = mesh.body.free && collider.state.hasMoved == 0;
  const shape = collider.shape;
  const before = constraints.count;
  const path = pathOf(collider, scale(add(mesh.low, mesh.high), 0.5));
  const swing = splat((length(collider.deltaRotation) * length(sub(mesh.high, mesh.low))) / 2);
  low = sub(min(mesh.low, sub(mesh.low, path)), swing);
  high = add(max(mesh.high, sub(mesh.high, path)), swing);

  let node = findLeafNear(collider, 0, low, high);
  if (node >= 0) prepare(mesh, collider);
  for (; node >= 0; node = findLeafNear(collider, node + 1, low, high)) {
    const leaf = leafOf(shape, node);
    const material = materialOf(shape, i32(laneW(leaf.c)));
    if (!admits(material, membership, collideMask)) continue;
    constraints.friction = frictionAgainst(material, mesh.body.settings.friction);
    const kind = i32(laneW(leaf.a));
    const radius = laneW(leaf.b);
    const a = toWorld(collider, leaf.a), b = toWorld(collider, leaf.b), c = toWorld(collider, leaf.c); // prettier-ignore
    if (kind & TRIANGLE) collideTriangle(constraints, mesh, collider, a, b, c, radius);
    if (kind & CAPSULE) collideCapsule(constraints, mesh, collider, a, b, radius, node);
    if (isEmbedded) continue;
    if (kind & (1 | CAPSULE | TIP))
      collideEdge(constraints, mesh, collider, a, b, kind & CAPSULE ? radius : 0, 3 * node);
    if (kind & 2) collideEdge(constraints, mesh, collider, b, c, 0, 3 * node + 1);
    if (kind & 4) collideEdge(constraints, mesh, collider, c, a, 0, 3 * node + 2);
  }
  return constraints.count > before;
}
