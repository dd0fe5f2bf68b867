// Makes contacts and holds, and reads out their forces.
import { pointOf } from "../math/blocks";
import {
  activeAt,
  axesAlong,
  Constraint,
  constraintAt,
  Constraints,
  motionOf,
  takeConstraint,
  takeRows,
} from "./constraint";
import { claim, remember } from "./warm-start";
import { cornerOf, CollisionMesh, isPinned, siteOf } from "../collision/collision-mesh";
import { combine, transform, transformTransposed, unitVector } from "../math/matrix3";
import { SolverBody, rigidDisplacement, tally } from "../dynamics/solver-body";
import {
  add,
  cross,
  dot,
  laneW,
  laneX,
  laneY,
  laneZ,
  normalize,
  scale,
  setInt,
  setVector,
  splat,
} from "../math/simd";
import { sub, vectorAt, withW } from "../math/simd";
import { leverOf } from "../dynamics/soft-body";

/** The share of an overlap that one step removes. More would throw bodies apart. */
const PUSH_OUT: f32 = 0.4;
/** Of the margin: a contact whose gap is predicted to end below this takes part in the solve. */
const CLOSING: f32 = 0.05;
/** Of the margin: a displacement that does not matter. */
const TOLERANCE: f32 = 1e-4;
/** Times the skin's stiffness, this gives a quarter of the force that stops the lighter body in a step. */
const STOPPING: f32 = 0.025;
/** In radians a step. */
const SMALL_TURN: f32 = 0.05;

/** A new, dormant constraint with its last step's force in the world, or null if this step has it already. */
function open(
  constraints: Constraints,
  mesh: CollisionMesh,
  second: SolverBody,
  feature: i32,
  normal: v128,
): Constraint | null {
  const key = (second.id * 0x2545f491 + feature * 2) | 1;
  const remembered = claim(mesh, key);
  if (laneW(remembered) == 1) return null;
  const constraint = takeConstraint(constraints);
  if (!constraint) return null;
  constraint.mesh = mesh;
  constraint.first = mesh.body;
  constraint.second = second;
  constraint.key = key;
  constraint.normal = normal;
  constraint.force = remembered;
  constraint.softness = constraint.strength = 0;
  constraint.limit = Infinity;
  constraint.triangle = -1;
  constraint.other = null;
  constraint.isActive = false;
  return constraint;
}

function activate(constraints: Constraints, constraint: Constraint): void {
  const mesh = constraint.mesh;
  const normal = constraint.normal;
  constraint.tangent = normalize(cross(normal, unitVector(Mathf.abs(laneX(normal)) < 0.6 ? 0 : 1)));
  constraint.bitangent = cross(normal, constraint.tangent);
  constraint.force = transformTransposed(axesAlong(constraint), constraint.force);
  constraint.tolerance = TOLERANCE * mesh.margin;
  constraint.sweep = 0;
  constraint.closesAt = 0;
  constraint.isActive = true;
  setInt(constraints.active, constraints.activeCount++, changetype<i32>(constraint));
  if (constraint.triangle < 0) return;
  const a = siteOf(mesh, cornerOf(mesh, constraint.triangle, 0)) + 16;
  const b = siteOf(mesh, cornerOf(mesh, constraint.triangle, 1)) + 16;
  const c = siteOf(mesh, cornerOf(mesh, constraint.triangle, 2)) + 16;
  const rows = (constraint.firstRows = takeRows(constraints, mesh.body.vectors));
  const weights = constraint.weights;
  for (let i = 0, end = 3 * mesh.body.vectors; i < end; i++)
    setVector(rows, i, combine(vectorAt(a, i), vectorAt(b, i), vectorAt(c, i), weights));
}

/** Where the meshes' paths and the rigid bodies' motions leave a contact. */
function predictGap(contact: Constraint): f32 {
  const mesh = contact.mesh, other = contact.other, triangle = contact.triangle; // prettier-ignore
  const first =
    triangle < 0
      ? pointOf(mesh.paths, contact.sample)
      : combine(
          pointOf(mesh.paths, cornerOf(mesh, triangle, 0)),
          pointOf(mesh.paths, cornerOf(mesh, triangle, 1)),
          pointOf(mesh.paths, cornerOf(mesh, triangle, 2)),
          contact.weights,
        );
  const second = other
    ? pointOf(other.paths, contact.sample)
    : rigidDisplacement(contact.second, contact.secondLever);
  return contact.gap + dot(contact.normal, sub(first, second));
}

function finishContact(constraints: Constraints, contact: Constraint, point: v128, met: v128): void {
  const mesh = contact.mesh;
  const gap = dot(sub(point, met), contact.normal);
  contact.firstLever = sub(point, mesh.body.center);
  contact.secondLever = sub(met, contact.second.center);
  contact.gap = gap > 0 ? gap : Mathf.max(PUSH_OUT * gap, -mesh.margin);
  contact.offset = f32x4(contact.gap, 0, 0, 0);
  contact.friction = constraints.friction;
  contact.softness = mesh.body.skinCompliance;
  const closing = -predictGap(contact);
  const other = contact.other;
  if (other) {
    // Where bodies are tangled, their normals contradict each other. They must slip apart, and not fight ever harder.
    const stopping =
      (STOPPING * Mathf.max(0, closing)) / Mathf.max(mesh.body.skinCompliance, other.body.skinCompliance);
    contact.limit = Mathf.max(mesh.firmness, other.firmness) + stopping;
    if (gap < -2 * mesh.margin) contact.friction = 0;
  }
  if (dot(contact.force, contact.force) > 0 || closing > -CLOSING * mesh.margin)
    activate(constraints, contact);
}

/** Corrects an active contact for what its linear model misses of a large turn. True if that mattered. */
// @inline
function correct(contact: Constraint): bool {
  if (contact.strength > 0 || contact.first.vectors == 0) return false;
  const first = contact.first, second = contact.second; // prettier-ignore
  if (dot(first.turn, first.turn) + dot(second.turn, second.turn) < SMALL_TURN * SMALL_TURN) return false;
  const offset = predictGap(contact) - dot(contact.normal, motionOf(contact));
  if (!(Mathf.abs(offset - laneX(contact.offset)) > contact.mesh.margin / 4)) return false;
  contact.offset = f32x4(offset, 0, 0, 0);
  contact.sweep = 0;
  contact.closesAt = 0;
  return true;
}

/** Brings the contacts up to date with the meshes' latest paths. True if any must be solved again. */
export function reviewContacts(constraints: Constraints): bool {
  let hasChanged = false;
  for (let i = 0; i < constraints.count; i++) {
    const contact = constraintAt(constraints, i);
    if (!contact.isActive && predictGap(contact) < -20 * TOLERANCE * contact.mesh.margin) {
      activate(constraints, contact);
      hasChanged = true;
    }
    if (contact.isActive && correct(contact)) hasChanged = true;
  }
  return hasChanged;
}

export function countConstraints(constraints: Constraints): i32 {
  return constraints.count;
}

/** Tells apart the contacts of one point with planes that face different ways, and joins those that do not. */
// @inline
export function planeFeature(point: i32, normal: v128): i32 {
  const bearing = f32x4.nearest(scale(normal, 2.3));
  return point + 4096 * i32(laneX(bearing) + 5 * laneY(bearing) + 25 * laneZ(bearing) + 63);
}

/**
 * Keeps a sample from crossing the plane through `met`, the point of the rigid `second` that it will meet.
 * `feature` names the contact from step to step.
 */
export function addSampleContact(
  constraints: Constraints,
  mesh: CollisionMesh,
  sample: i32,
  second: SolverBody,
  feature: i32,
  normal: v128,
  met: v128,
): void {
  if (sample >= mesh.shape.count || (!second.isMovable && isPinned(mesh, sample))) return;
  const contact = open(constraints, mesh, second, feature, normal);
  if (!contact) return;
  contact.sample = sample;
  contact.firstRows = siteOf(mesh, sample) + 16;
  finishContact(constraints, contact, vectorAt(mesh.positions, sample), met);
}

/** The same for `point` of a triangle. If `second` is soft, `other` is its mesh, and `feature` its sample. */
export function addFaceContact(
  constraints: Constraints,
  mesh: CollisionMesh,
  triangle: i32,
  weights: v128,
  second: SolverBody,
  other: CollisionMesh | null,
  feature: i32,
  point: v128,
  normal: v128,
  met: v128,
): void {
  const contact = open(constraints, mesh, second, feature, normal);
  if (!contact) return;
  contact.triangle = triangle;
  contact.weights = weights;
  contact.other = other;
  contact.sample = feature;
  if (other) contact.secondRows = siteOf(other, feature) + 16;
  finishContact(constraints, contact, point, met);
}

/** Keeps `point` of the rigid `first` from crossing a plane that is `gap` away and moves by `path`. */
export function addSupport(
  constraints: Constraints,
  mesh: CollisionMesh,
  first: SolverBody,
  feature: i32,
  point: v128,
  normal: v128,
  gap: f32,
  path: v128,
  friction: f32,
): void {
  // The keys of holds, which are against the ground too, are from small positive numbers.
  const support = open(constraints, mesh, constraints.ground, feature | (1 << 30), normal);
  if (!support) return;
  activate(constraints, support);
  support.first = first;
  support.firstLever = sub(point, first.center);
  support.secondLever = splat(0);
  support.offset = sub(f32x4(gap, 0, 0, 0), transformTransposed(axesAlong(support), path));
  support.friction = friction;
}

/** A spring from a site to a point in the world, of which a step closes the share `bias`. */
export function addHold(
  constraints: Constraints,
  mesh: CollisionMesh,
  site: usize,
  feature: i32,
  x: f32,
  y: f32,
  z: f32,
  bias: f32,
  softness: f32,
  strength: f32,
): void {
  const hold = open(constraints, mesh, constraints.ground, feature, unitVector(0));
  if (!hold) return;
  activate(constraints, hold);
  hold.firstLever = leverOf(mesh.body, site);
  hold.secondLever = splat(0);
  const error = sub(add(mesh.body.center, hold.firstLever), f32x4(x, y, z, 0));
  hold.offset = scale(transformTransposed(axesAlong(hold), error), bias);
  hold.softness = softness;
  hold.strength = strength;
  hold.firstRows = takeRows(constraints, mesh.body.vectors);
  memory.copy(hold.firstRows, site + 16, 48 * mesh.body.vectors);
}

/** Hands each force to its bodies, and stores it for the next step. Every mesh must have forgotten its old ones. */
export function commitForces(constraints: Constraints): void {
  for (let i = 0; i < constraints.activeCount; i++) {
    const constraint = activeAt(constraints, i);
    if (dot(constraint.force, constraint.force) == 0) continue;
    const force = transform(axesAlong(constraint), constraint.force);
    remember(constraint.mesh, constraint.key, force);
    if (constraint.first.vectors == 0) continue;
    tally(constraint.first, constraint.firstLever, force);
    tally(constraint.second, constraint.secondLever, f32x4.neg(force));
    constraint.first.isTouched = constraint.second.isTouched = true;
  }
}

/**
 * Finds the next contact from number `index` on that pushes, and returns the number after it, or 0 if there is
 * none. Writes the two bodies' ids as i32, then at byte 16 the point, and at byte 32 the normal and the pressure.
 */
export function nextContact(constraints: Constraints, index: i32, out: usize): i32 {
  for (; index < constraints.activeCount; index++) {
    const constraint = activeAt(constraints, index);
    if (constraint.strength > 0 || constraint.first.vectors == 0 || !(laneX(constraint.force) > 0)) continue;
    setInt(out, 0, constraint.first.id);
    setInt(out, 1, constraint.second.id);
    setVector(out, 1, add(constraint.first.center, constraint.firstLever));
    setVector(out, 2, withW(constraint.normal, laneX(constraint.force)));
    return index + 1;
  }
  return 0;
}
