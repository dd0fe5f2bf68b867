// Gets a body out of something that it is deep inside.
//
// Contacts push each sample towards its own core point. That frees a body as long as its core is all on one side. Once
// the core is cut or swallowed, they would pull against each other or find nothing to push from. The body is then
// embedded, and one frictionless constraint on its centre of mass moves it out along one direction, at a walking pace.
import { EMBEDDING_DEPTH, EMBEDDING_RANGE, UPWARD_BIAS } from "../constants";
import { activate, Constraints, ESCAPE, keyOf, openConstraint } from "../constraints/constraint";
import { pushOutDistance } from "../constraints/contacts";
import { peekForce } from "../constraints/warm-start";
import { Collider, findLeafNear, toWorld } from "../dynamics/collider";
import { SoftBody } from "../dynamics/soft-body";
import { axesOf, rigidDisplacement, SolverBody } from "../dynamics/solver-body";
import { pointOf } from "../math/blocks";
import { transform } from "../math/matrix3";
import { barycentricOf } from "../math/nearest";
import {
  add,
  cross,
  dot,
  floatAt,
  intAt,
  laneW,
  length,
  max,
  min,
  mulAdd,
  normalize,
  scale,
  setFloat,
  setVector,
  splat,
  sub,
  vectorAt,
} from "../math/simd";
import { CollisionMesh, findCores, posedSiteOf } from "./collision-mesh";
import { beginProbes, signedDistanceTo } from "./probe";
import { admits, leafOf, materialOf, SOLID, TRIANGLE } from "./rigid-shape";

/** The cache holds the direction of the escape under this feature, which keeps it the same until the body is out. */
export const ESCAPE_FEATURE = 1 << 29;
const MAX_EXITS = 12;
/** Core points that are tried against another soft body: to find that it is embedded, and to find that it is out. */
const CORE_PROBES = 8;
const LEAVING_PROBES = 64;

/** The planes through which the body could leave: a normal and a point of each, and what an obstacle there adds to its cost. */
const exitNormals = memory.data(16 * MAX_EXITS, 16);
const exitPoints = memory.data(16 * MAX_EXITS, 16);
const exitPenalties = memory.data(4 * MAX_EXITS, 4);
let exitCount = 0;
let isInSolid = false;

/** The rigid triangle that `loadTriangle` last found, in the world. */
let a = splat(0), b = splat(0), c = splat(0), front = splat(0); // prettier-ignore
let isSolid = false;
/** Of the body under way. */
let membership = 0, collideMask = 0; // prettier-ignore

/** Loads the first triangle from node `index` on that the body collides with and that may be in a box. Returns its node, or −1. */
function loadTriangle(collider: Collider, index: i32, low: v128, high: v128): i32 {
  for (; (index = findLeafNear(collider, index, low, high)) >= 0; index++) {
    const leaf = leafOf(collider.shape, index), kind = i32(laneW(leaf.a)); // prettier-ignore
    if (
      !(kind & TRIANGLE) ||
      !admits(materialOf(collider.shape, i32(laneW(leaf.c))), membership, collideMask)
    )
      continue;
    a = toWorld(collider, leaf.a);
    b = toWorld(collider, leaf.b);
    c = toWorld(collider, leaf.c);
    front = normalize(cross(sub(b, a), sub(c, a)));
    isSolid = (kind & SOLID) != 0;
    break;
  }
  return index;
}

/** The share of the way from `from` to `to` at which a segment crosses that triangle, or infinity. */
function crossingOf(from: v128, to: v128): f32 {
  const start = dot(sub(from, a), front), end = dot(sub(to, a), front); // prettier-ignore
  if (start > 0 == end > 0) return Infinity;
  const share = start / (start - end);
  const barycentric = barycentricOf(mulAdd(sub(to, from), splat(share), from), a, b, c);
  return v128.any_true(f32x4.lt(barycentric, splat(-1e-4))) ? Infinity : share;
}

/** Of parallel planes, only the furthest leads out. */
function addExit(normal: v128, point: v128): void {
  let i = 0;
  while (i < exitCount && dot(vectorAt(exitNormals, i), normal) < 0.9) i++;
  if (i == MAX_EXITS || (i < exitCount && dot(sub(point, vectorAt(exitPoints, i)), normal) < 0)) return;
  if (i == exitCount) exitCount++;
  setVector(exitNormals, i, normal);
  setVector(exitPoints, i, point);
  setFloat(exitPenalties, i, 0);
}

/** If the first thing that a ray meets is the inside of a solid, adds that face as an exit. */
function castForExit(collider: Collider, from: v128, direction: v128): void {
  const root = collider.shape.nodes;
  const ray = scale(direction, length(sub(vectorAt(root, 1), vectorAt(root, 0)))), to = add(from, ray); // prettier-ignore
  let nearest: f32 = Infinity, outward = splat(0); // prettier-ignore
  for (let node = 0; (node = loadTriangle(collider, node, min(from, to), max(from, to))) >= 0; node++) {
    const share = isSolid ? crossingOf(from, to) : f32(Infinity);
    if (!(share < nearest)) continue;
    nearest = share;
    outward = front;
  }
  if (dot(outward, direction) > 0) addExit(outward, mulAdd(ray, splat(nearest), from));
}

/** 1 or −1 if, in the rest shape, a sample and its core are clear of that triangle's plane: in front or behind. Else 0. */
function restSideOf(mesh: CollisionMesh, sample: i32): f32 {
  const place = add(mesh.body.center, transform(axesOf(mesh.body), v128.load(posedSiteOf(mesh, sample))));
  const height = dot(sub(place, a), front), depth = length(sub(pointOf(mesh.cores, sample), vectorAt(mesh.positions, sample))); // prettier-ignore
  return Mathf.abs(height) > depth ? copysign<f32>(1, height) : 0;
}

/** Whether a collider cuts or holds the body's core. If so, `blockExits` and `addEscape` must follow. */
export function findEmbedding(
  mesh: CollisionMesh,
  collider: Collider,
  ownMembership: i32,
  ownMask: i32,
): bool {
  membership = ownMembership;
  collideMask = ownMask;
  exitCount = 0;
  isInSolid = true;
  // Neither can leave the other, and a pinned body may be rooted in a floor. Only a part that has gone through counts.
  const isRooted = !mesh.body.free && !collider.isMovable;
  findCores(mesh);
  for (let node = 0; (node = loadTriangle(collider, node, mesh.coreLow, mesh.coreHigh)) >= 0; node++) {
    const middle = scale(add(mesh.coreLow, mesh.coreHigh), 0.5);
    if (Mathf.abs(dot(sub(middle, a), front)) > dot(sub(mesh.coreHigh, middle), f32x4.abs(front))) continue;
    for (let i = 0; i < mesh.surface.count; i++) {
      const from = pointOf(mesh.cores, i), to = pointOf(mesh.cores, intAt(mesh.surface.links, i)); // prettier-ignore
      const share = crossingOf(from, to);
      if (share == Infinity) continue;
      const point = mulAdd(sub(to, from), splat(share), from);
      if (isRooted) {
        const side = restSideOf(mesh, i);
        if (side * restSideOf(mesh, intAt(mesh.surface.links, i)) <= 0) continue;
        addExit(scale(front, side), point);
        return true;
      }
      addExit(front, point);
      isInSolid = isSolid;
      if (!isSolid) addExit(f32x4.neg(front), point);
      break;
    }
  }
  if (isRooted) return false;
  // Rays from inside a solid, along the collider's axes, find its other faces. An uncut core is inside if one point is.
  const origin =
    exitCount > 0
      ? mulAdd(vectorAt(exitNormals, 0), splat(-mesh.margin / 8), vectorAt(exitPoints, 0))
      : pointOf(mesh.cores, 0);
  for (let i = 0; i < 6 && isInSolid && (i == 0 || exitCount > 0); i++) {
    const axis = vectorAt(axesOf(collider), i >> 1);
    castForExit(collider, origin, i & 1 ? f32x4.neg(axis) : axis);
  }
  return exitCount > 0;
}

/** How far the body reaches along a direction. */
function reachOf(mesh: CollisionMesh, direction: v128): f32 {
  let reach: f32 = -Infinity;
  for (let i = 0; i < mesh.surface.count; i++)
    reach = Mathf.max(reach, dot(vectorAt(mesh.positions, i), direction));
  return reach;
}

/** Marks the exits beyond which an `obstacle` that has never moved leaves the body no room. With `isOwn`, it is the collider that they lead out of. */
export function blockExits(mesh: CollisionMesh, obstacle: Collider, isOwn: bool): void {
  for (let i = 0; i < exitCount && !obstacle.state.hasMoved; i++) {
    const normal = vectorAt(exitNormals, i), point = vectorAt(exitPoints, i); // prettier-ignore
    const ahead = reachOf(mesh, normal), width = ahead + reachOf(mesh, f32x4.neg(normal)); // prettier-ignore
    // Any other way out of a solid is better than a blocked one. But that is no reason to go through a floor or a sheet.
    const penalty: f32 = isInSolid && dot(normal, mesh.body.down) > -0.7 ? 1e3 * width : width / 2;
    const start = isOwn ? mesh.margin : Mathf.min(0, ahead - dot(point, normal)) - mesh.margin;
    const from = mulAdd(normal, splat(start), point), to = mulAdd(normal, splat(width / 2), point); // prettier-ignore
    for (let node = 0; (node = loadTriangle(obstacle, node, min(from, to), max(from, to))) >= 0; node++)
      if (!(isSolid && dot(front, normal) > 0) && crossingOf(from, to) < Infinity)
        setFloat(exitPenalties, i, penalty);
  }
}

/** The direction in which a collider crushed the body in the last step, or in which the body was leaving it; or zero. */
export function lastSideOf(mesh: CollisionMesh, collider: Collider): v128 {
  return normalize(peekForce(mesh.cache, keyOf(collider, ESCAPE_FEATURE)));
}

/** The way out that the last step took, or else the shortest. */
function chooseExit(mesh: CollisionMesh, collider: Collider): v128 {
  let best = lastSideOf(mesh, collider);
  let least: f32 = dot(best, best) > 0 ? -Infinity : Infinity;
  for (let i = 0; i < exitCount; i++) {
    const normal = vectorAt(exitNormals, i);
    const depth = dot(vectorAt(exitPoints, i), normal) + reachOf(mesh, f32x4.neg(normal));
    const cost = depth * (1 + UPWARD_BIAS * dot(normal, mesh.body.down)) + floatAt(exitPenalties, i);
    if (!(cost < least)) continue;
    least = cost;
    best = normal;
  }
  return best;
}

/** `compliance` is that of the body that the push must be able to lift. */
function pushOut(
  constraints: Constraints,
  mesh: CollisionMesh,
  second: SolverBody,
  normal: v128,
  compliance: f32,
): void {
  const escape = openConstraint(constraints, ESCAPE, mesh, second, ESCAPE_FEATURE, normal);
  if (!escape) return;
  const distance = pushOutDistance(constraints, mesh);
  escape.force = splat(0);
  activate(constraints, escape);
  escape.secondLever = sub(mesh.body.center, second.center);
  escape.firstRows = mesh.body.modes.zeros;
  escape.offset = f32x4(-distance, 0, 0, 0);
  escape.softness = mesh.body.contactCompliance;
  const closing = dot(sub(rigidDisplacement(second, escape.secondLever), mesh.body.deltaPosition), normal);
  escape.maxForce = (2 * (distance + Mathf.max(0, closing))) / compliance;
  if (second.vectors == 0) return;
  escape.secondLever = splat(0);
  escape.secondRows = changetype<SoftBody>(second).modes.zeros;
}

/** Adds the constraint that takes an embedded body out of a collider. */
export function addEscape(constraints: Constraints, mesh: CollisionMesh, collider: Collider): void {
  const compliance = mesh.body.free ? mesh.body.linearCompliance : collider.linearCompliance;
  constraints.escape = chooseExit(mesh, collider);
  if (compliance > 0) pushOut(constraints, mesh, collider, constraints.escape, compliance);
}

/** Whether at least `least` of so many `probes` of the core of `inner` are deep in `outer`. */
function hasCoreIn(inner: CollisionMesh, outer: CollisionMesh, probes: i32, least: i32): bool {
  if (!beginProbes(outer, outer.low, outer.high)) return false;
  findCores(inner);
  for (let i = 0; i < probes && least > 0; i++) {
    const core = pointOf(inner.cores, (i * inner.surface.count) / probes);
    least -= i32(signedDistanceTo(outer, core) < -EMBEDDING_DEPTH * outer.margin);
  }
  return least == 0;
}

/** If either of two soft bodies has its core in the other, parts them along their centres' line and returns true. */
export function separateEmbedded(
  constraints: Constraints,
  first: CollisionMesh,
  second: CollisionMesh,
): bool {
  const small = first.margin < second.margin ? first : second, large = small == first ? second : first; // prettier-ignore
  const apart = sub(small.body.center, large.body.center);
  const range = EMBEDDING_RANGE * Mathf.abs(large.body.settings.scale) * length(large.shape.half);
  const one = small.body.linearCompliance, other = large.body.linearCompliance; // prettier-ignore
  // A limb that is still inside would be caught, so an escape goes on until the whole core is out.
  const isLeaving = length(peekForce(small.cache, keyOf(large.body, ESCAPE_FEATURE))) > 0;
  if ((!isLeaving && length(apart) > range) || one + other == 0) return false;
  const probes = isLeaving ? LEAVING_PROBES : CORE_PROBES, least = isLeaving ? 1 : 2; // prettier-ignore
  if (!hasCoreIn(small, large, probes, least) && !hasCoreIn(large, small, probes, least)) return false;
  // Bodies at one point part sideways, each pair along its own bearing.
  const bearing = f32x4(f32((small.body.id * 7) % 11) - 5.5, 0, f32((large.body.id * 5) % 13) - 6.5, 0);
  const normal = normalize(mulAdd(normalize(bearing), splat(small.margin), apart));
  pushOut(constraints, small, large.body, normal, one * other > 0 ? Mathf.min(one, other) : one + other);
  return true;
}
