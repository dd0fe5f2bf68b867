// A hull against a rigid collider, which is made of triangles and capsules.
import { Arena, create } from "./arena";
import { addContact, Constraints } from "./constraints";
import { Hull, innerPoint, siteOf } from "./hull";
import { transform, transformTransposed } from "./matrix3";
import { axesOf, Mover, rigidDisplacement, turnCompliance } from "./mover";
import { alongSegment, boxesOverlap, planeWeights, probeHull } from "./probe";
import { rotate, turned } from "./rotation";
import { add, cross, div, dot, laneX, laneY, laneZ, length, max, min, normalize, scale } from "./simd";
import { setVector, splat, sub, vectorAt, withW } from "./simd";

/** A shape's tree of boxes, in depth-first order. */
@unmanaged
class TreeNode {
  low: v128;
  high: v128;
  /** The number of the node after this one's subtree. A leaf's is its own plus one. */
  next: f32;
  /** 0 for a branch, else the sum of the flags below. */
  kind: f32;
  /** Of a capsule. */
  radius: f32;
  padding: f32;
  /** A triangle's corners, or a capsule's two ends. */
  a: v128;
  b: v128;
  c: v128;
}
/** The flags 1, 2 and 4 mark a triangle's edges ab, bc and ca as sharp. */
const TRIANGLE = 8, SOLID = 16, CAPSULE = 32; // prettier-ignore

/** What the caller knows of a collider at the start of a frame. It is kept up to date through the frame's steps. */
@unmanaged
class RigidState {
  axisX: v128;
  axisY: v128;
  axisZ: v128;
  origin: v128;
  center: v128;
  velocity: v128;
  angularVelocity: v128;
  acceleration: v128;
  inverseInertiaX: v128;
  inverseInertiaY: v128;
  inverseInertiaZ: v128;
  /** What the soft bodies have given it during the frame; the angular impulse is about its centre. */
  impulse: v128;
  angularImpulse: v128;
  inverseMass: f32;
  friction: f32;
}

@unmanaged
export class Collider extends Mover {
  state: RigidState;
}

export function createCollider(arena: Arena, id: i32, state: usize): Collider {
  const collider = create<Collider>(arena);
  collider.id = id;
  collider.state = changetype<RigidState>(state);
  return collider;
}

/** A collider takes symplectic Euler steps, as physics engines do. */
export function beginCollider(collider: Collider, timeStep: f32): void {
  const state = collider.state;
  const inverseInertia = changetype<usize>(state) + offsetof<RigidState>("inverseInertiaX");
  collider.center = state.center;
  collider.move = scale(add(state.velocity, scale(state.acceleration, timeStep)), timeStep);
  collider.turn = scale(state.angularVelocity, timeStep);
  collider.force = collider.torque = splat(0);
  collider.moveCompliance = state.inverseMass * timeStep * timeStep;
  collider.friction = state.friction;
  for (let axis = 0; axis < 3; axis++) {
    setVector(axesOf(collider), axis, vectorAt(changetype<usize>(state), axis));
    setVector(turnCompliance(collider), axis, scale(vectorAt(inverseInertia, axis), timeStep * timeStep));
  }
}

export function endCollider(collider: Collider, timeStep: f32): void {
  const state = collider.state;
  const rotation = turned(f32x4(0, 0, 0, 1), collider.turn);
  for (let axis = 0; axis < 3; axis++)
    setVector(changetype<usize>(state), axis, rotate(rotation, vectorAt(axesOf(collider), axis)));
  const lever = sub(state.origin, state.center);
  state.origin = add(state.origin, add(collider.move, sub(rotate(rotation, lever), lever)));
  state.center = add(state.center, collider.move);
  state.velocity = scale(collider.move, 1 / timeStep);
  state.angularVelocity = scale(collider.turn, 1 / timeStep);
  state.impulse = add(state.impulse, scale(collider.force, timeStep));
  state.angularImpulse = add(state.angularImpulse, scale(collider.torque, timeStep));
}

export function isPushed(collider: Collider): bool {
  return dot(collider.force, collider.force) + dot(collider.torque, collider.torque) > 0;
}

// @inline
function pathOf(collider: Collider, point: v128): v128 {
  return rigidDisplacement(collider, sub(point, collider.center));
}

/** Where a sample ends, as seen from the collider. */
// @inline
function relativeEnd(hull: Hull, sample: i32, collider: Collider): v128 {
  const start = vectorAt(hull.positions, sample);
  return sub(add(start, vectorAt(hull.paths, sample)), pathOf(collider, start));
}

/** Tells apart the contacts of one sample with planes that face different ways, and joins those that do not. */
// @inline
function planeFeature(sample: i32, normal: v128): i32 {
  const bearing = f32x4.nearest(scale(normal, 2.3));
  return sample + 4096 * i32(laneX(bearing) + 5 * laneY(bearing) + 25 * laneZ(bearing) + 63);
}

/**
 * A sample meets a triangle if the line from beneath the sample to the end of its path goes through the triangle,
 * or if it ends just above it. Starting inside the body tells the two sides of a thin wall apart.
 */
function collideTriangle(
  constraints: Constraints,
  hull: Hull,
  collider: Collider,
  a: v128,
  b: v128,
  c: v128,
  solid: bool,
): void {
  const front = normalize(cross(sub(b, a), sub(c, a)));
  const isMoving = dot(collider.move, collider.move) + dot(collider.turn, collider.turn) > 0;
  for (let i = 0; i < hull.shape.count; i++) {
    const start = vectorAt(hull.positions, i);
    const end = isMoving ? relativeEnd(hull, i, collider) : add(start, vectorAt(hull.paths, i));
    let endHeight = dot(sub(end, a), front);
    if (solid && endHeight > hull.margin) continue;
    const inner = innerPoint(hull, i);
    let innerHeight = dot(sub(inner, a), front);
    if (solid && innerHeight < 0) continue;
    const normal = innerHeight < 0 ? f32x4.neg(front) : front;
    if (innerHeight < 0) {
      innerHeight = -innerHeight;
      endHeight = -endHeight;
    }
    if (endHeight > hull.margin) continue;
    const crossing =
      endHeight < 0 ? add(inner, scale(sub(end, inner), innerHeight / (innerHeight - endHeight))) : end;
    if (v128.any_true(f32x4.lt(planeWeights(crossing, a, b, c), splat(-1e-4)))) continue;
    addContact(
      constraints,
      hull,
      siteOf(hull, i),
      collider,
      0,
      planeFeature(i, normal),
      start,
      normal,
      dot(sub(start, a), normal),
    );
  }
}

function collideCapsule(
  constraints: Constraints,
  hull: Hull,
  collider: Collider,
  a: v128,
  b: v128,
  radius: f32,
  node: i32,
): void {
  for (let i = 0; i < hull.shape.count; i++) {
    const start = vectorAt(hull.positions, i);
    const path = sub(relativeEnd(hull, i, collider), start);
    const core = add(a, scale(sub(b, a), alongSegment(start, a, b)));
    const passing = sub(add(start, scale(path, alongSegment(core, start, add(start, path)))), core);
    if (length(passing) > radius + hull.margin) continue;
    // The normal is taken where the path first touches the ball around `core`.
    const away = sub(start, core);
    const approach = -dot(away, path);
    const reach = approach * approach - dot(path, path) * (dot(away, away) - radius * radius);
    const time =
      reach > 0 && approach > 0
        ? Mathf.max(0, Mathf.min(1, (approach - Mathf.sqrt(reach)) / dot(path, path)))
        : 0;
    const normal = normalize(add(away, scale(path, time)));
    if (dot(normal, vectorAt(hull.normals, i)) > 0) continue;
    addContact(
      constraints,
      hull,
      siteOf(hull, i),
      collider,
      0,
      i + 4096 * (128 + node),
      start,
      normal,
      dot(away, normal) - radius,
    );
  }
}

const MAX_EDGE_PROBES = 48;

/** Probes the hull with evenly spaced points of the part of an edge that lies in the box from `low` to `high`. */
function collideEdge(
  constraints: Constraints,
  hull: Hull,
  collider: Collider,
  a: v128,
  b: v128,
  radius: f32,
  edge: i32,
  low: v128,
  high: v128,
): void {
  const along = add(sub(b, a), splat(1e-20));
  const toLow = div(sub(sub(low, splat(radius)), a), along);
  const toHigh = div(sub(add(high, splat(radius)), a), along);
  const enter = min(toLow, toHigh);
  const leave = max(toLow, toHigh);
  const from = Mathf.max(Mathf.max(laneX(enter), laneY(enter)), Mathf.max(laneZ(enter), 0));
  const to = Mathf.min(Mathf.min(laneX(leave), laneY(leave)), Mathf.min(laneZ(leave), 1));
  if (!(from <= to)) return;
  const pieces = Mathf.ceil(length(sub(b, a)) / hull.spacing);
  const first = i32(Mathf.ceil(from * pieces));
  for (let i = first; f32(i) <= to * pieces && i < first + MAX_EDGE_PROBES; i++) {
    const point = pieces > 0 ? add(a, scale(sub(b, a), f32(i) / pieces)) : a;
    probeHull(
      constraints,
      hull,
      collider,
      0,
      -1 - i - 8191 * edge,
      point,
      pathOf(collider, point),
      radius,
      splat(0),
    );
  }
}

// @inline
function toWorld(collider: Collider, point: v128): v128 {
  return add(transform(axesOf(collider), point), collider.state.origin);
}

/** Adds the contacts between a hull and the leaves of the collider's tree that its path may touch. */
export function collideRigid(
  constraints: Constraints,
  hull: Hull,
  collider: Collider,
  tree: usize,
  nodeCount: i32,
): void {
  const middle = scale(add(hull.low, hull.high), 0.5);
  const path = pathOf(collider, middle);
  const swing = splat((length(collider.turn) * length(sub(hull.high, hull.low))) / 2);
  const low = sub(min(hull.low, sub(hull.low, path)), swing);
  const high = add(max(hull.high, sub(hull.high, path)), swing);
  const half = withW(scale(sub(high, low), 0.5), 0);
  const localMiddle = transformTransposed(
    axesOf(collider),
    withW(sub(add(low, half), collider.state.origin), 0),
  );
  const localHalf = f32x4(
    dot(f32x4.abs(collider.axisX), half),
    dot(f32x4.abs(collider.axisY), half),
    dot(f32x4.abs(collider.axisZ), half),
    0,
  );

  for (let index = 0; index < nodeCount;) {
    const node = changetype<TreeNode>(tree + index * offsetof<TreeNode>());
    if (!boxesOverlap(node.low, node.high, sub(localMiddle, localHalf), add(localMiddle, localHalf))) {
      index = i32(node.next);
      continue;
    }
    const kind = i32(node.kind);
    const a = toWorld(collider, node.a), b = toWorld(collider, node.b), c = toWorld(collider, node.c); // prettier-ignore
    if (kind & TRIANGLE) collideTriangle(constraints, hull, collider, a, b, c, (kind & SOLID) != 0);
    if (kind & CAPSULE) collideCapsule(constraints, hull, collider, a, b, node.radius, index);
    if (kind & (1 | CAPSULE))
      collideEdge(constraints, hull, collider, a, b, node.radius, 3 * index, low, high);
    if (kind & 2) collideEdge(constraints, hull, collider, b, c, 0, 3 * index + 1, low, high);
    if (kind & 4) collideEdge(constraints, hull, collider, c, a, 0, 3 * index + 2, low, high);
    index++;
  }
}
