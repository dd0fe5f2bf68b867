// Contacts and holds, solved by projected Gauss-Seidel for the forces that act during the step.
import { allocate, Arena, create } from "./arena";
import { Hull } from "./hull";
import { combine, mixRows, transform, transformTransposed, unitVector } from "./matrix3";
import { axesOf, modalDisplacement, Mover, push, rigidDisplacement, tally, turnCompliance } from "./mover";
import {
  add,
  cross,
  dot,
  intAt,
  laneW,
  laneX,
  laneY,
  laneZ,
  length,
  mul,
  mulAdd,
  normalize,
  scale,
} from "./simd";
import { setInt, setVector, splat, sub, sumEach, vectorAt, withW } from "./simd";
import { leverOf } from "./soft-body";

/** The share of an overlap that one step removes. More would throw bodies apart. */
const PUSH_OUT: f32 = 0.4;
const MAX_ITERATIONS = 24;
const MAX_CONSTRAINTS = 1 << 17;
/** Of the hull's margin: the solve ends when no point moves further in a sweep. */
const TOLERANCE: f32 = 2e-3;
const MAX_ROW_BYTES = 3 * 128 * 4;

/** Two blocks of rows follow it, for the first and the second mover. Its vectors are along its three axes. */
@unmanaged
export class Constraint {
  /** The axes, as a matrix. A contact's first is its normal, which points at the first mover. */
  normal: v128;
  tangent: v128;
  bitangent: v128;
  /** In the world. */
  firstLever: v128;
  secondLever: v128;
  /** The error if neither mover moved. */
  offset: v128;
  /** On the first mover. */
  force: v128;
  /** The matrix from force to relative displacement. */
  responseX: v128;
  responseY: v128;
  responseZ: v128;
  /** Whose memory keeps its force. That is the first mover, unless this is a rigid body's support. */
  hull: Hull;
  first: Mover;
  second: Mover;
  key: i32;
  friction: f32;
  /** For a hold: its own compliance, and the largest force it gives. Zero for a contact. */
  softness: f32;
  strength: f32;
}

@unmanaged
export class Constraints {
  arena: Arena;
  /** The addresses of constraints, which are allocated when first needed. */
  pool: usize;
  count: i32;
  /** How many have been given their last step's force. */
  started: i32;
  /** The fixed world, which holds pull against. */
  ground: Mover;
  /** Of the contacts that are being added. */
  friction: f32;
}

export function createConstraints(arena: Arena): Constraints {
  const constraints = create<Constraints>(arena);
  constraints.arena = arena;
  constraints.pool = allocate(arena, MAX_CONSTRAINTS * 4);
  constraints.ground = create<Mover>(arena);
  return constraints;
}

export function clearConstraints(constraints: Constraints): void {
  constraints.count = constraints.started = 0;
}

// @inline
export function constraintAt(constraints: Constraints, index: i32): Constraint {
  return changetype<Constraint>(intAt(constraints.pool, index));
}

// @inline
function rowsOf(constraint: Constraint, side: i32): usize {
  return (
    changetype<usize>(constraint) +
    ((offsetof<Constraint>() + 15) & ~15) +
    side * constraint.first.vectors * 48
  );
}

// A hull's memory is a hash table of MEMORY_SLOTS keys, then as many forces in the world. A key of zero is a free
// slot. The last lane of a force is 1 once this step has a constraint with that key.
export const MEMORY_SLOTS = 1024;
const PROBES = 16;

/** The slot with this key or a free one, or −1 if the table is crowded. */
function findSlot(hull: Hull, key: i32): i32 {
  for (let probe = 0; probe < PROBES; probe++) {
    const slot = ((u32(key * 0x9e3779b1) >> 22) + probe) & (MEMORY_SLOTS - 1);
    if (intAt(hull.memory, slot) == key || intAt(hull.memory, slot) == 0) return slot;
  }
  return -1;
}

// @inline
function forcesOf(hull: Hull): usize {
  return hull.memory + MEMORY_SLOTS * 4;
}

/** A new constraint with the force that it had in the last step, or null if this step has it already. */
function open(
  constraints: Constraints,
  hull: Hull,
  second: Mover,
  feature: i32,
  normal: v128,
): Constraint | null {
  const key = (second.id * 0x2545f491 + feature * 2) | 1;
  const slot = findSlot(hull, key);
  if (slot < 0 || constraints.count == MAX_CONSTRAINTS) return null;
  const remembered = intAt(hull.memory, slot) == key ? vectorAt(forcesOf(hull), slot) : splat(0);
  if (laneW(remembered) == 1) return null;
  setInt(hull.memory, slot, key);
  setVector(forcesOf(hull), slot, withW(remembered, 1));

  if (intAt(constraints.pool, constraints.count) == 0) {
    setInt(
      constraints.pool,
      constraints.count,
      i32(allocate(constraints.arena, offsetof<Constraint>() + 16 + 2 * MAX_ROW_BYTES)),
    );
  }
  const constraint = constraintAt(constraints, constraints.count++);
  constraint.hull = hull;
  constraint.first = hull.body;
  constraint.second = second;
  constraint.key = key;
  constraint.softness = constraint.strength = 0;
  constraint.normal = normal;
  constraint.tangent = normalize(cross(normal, unitVector(Mathf.abs(laneX(normal)) < 0.6 ? 0 : 1)));
  constraint.bitangent = cross(normal, constraint.tangent);
  constraint.force = transformTransposed(changetype<usize>(constraint), remembered);
  return constraint;
}

/** Turns a site's rows of W into displacements along the constraint's axes. */
function writeRows(constraint: Constraint, side: i32, mover: Mover, site: usize): void {
  const vectors = mover.vectors;
  for (let axis = 0; axis < 3; axis++) {
    const direction = transformTransposed(axesOf(mover), vectorAt(changetype<usize>(constraint), axis));
    const row = rowsOf(constraint, side) + axis * vectors * 16;
    for (let i = 0; i < vectors; i++) setVector(row, i, mixRows(site + 16, vectors, i, direction));
  }
}

/**
 * Keeps the hull's `site`, at `point`, from crossing a plane of `second` that is `gap` away along `normal`.
 * `secondSite` is that of a soft second mover. `feature` names the contact from step to step.
 */
export function addContact(
  constraints: Constraints,
  hull: Hull,
  site: usize,
  second: Mover,
  secondSite: usize,
  feature: i32,
  point: v128,
  normal: v128,
  gap: f32,
): void {
  const constraint = open(constraints, hull, second, feature, normal);
  if (!constraint) return;
  constraint.firstLever = sub(point, hull.body.center);
  constraint.secondLever = sub(sub(point, scale(normal, gap)), second.center);
  constraint.offset = f32x4(gap > 0 ? gap : Mathf.max(PUSH_OUT * gap, -hull.margin), 0, 0, 0);
  constraint.friction = constraints.friction;
  writeRows(constraint, 0, hull.body, site);
  writeRows(constraint, 1, second, secondSite);
}

/** Tells apart the contacts of one sample with planes that face different ways, and joins those that do not. */
// @inline
export function planeFeature(sample: i32, normal: v128): i32 {
  const bearing = f32x4.nearest(scale(normal, 2.3));
  return sample + 4096 * i32(laneX(bearing) + 5 * laneY(bearing) + 25 * laneZ(bearing) + 63);
}

/** Keeps `point` of the rigid `first` from crossing a plane of `second`. */
export function addSupport(
  constraints: Constraints,
  hull: Hull,
  first: Mover,
  second: Mover,
  feature: i32,
  point: v128,
  normal: v128,
  gap: f32,
  friction: f32,
): void {
  const constraint = open(constraints, hull, second, feature, normal);
  if (!constraint) return;
  constraint.first = first;
  constraint.firstLever = sub(point, first.center);
  constraint.secondLever = sub(point, second.center);
  constraint.offset = f32x4(gap, 0, 0, 0);
  constraint.friction = friction;
}

/** A spring from a site to a point in the world, of which a step closes the share `bias`. */
export function addHold(
  constraints: Constraints,
  hull: Hull,
  site: usize,
  feature: i32,
  x: f32,
  y: f32,
  z: f32,
  bias: f32,
  softness: f32,
  strength: f32,
): void {
  const constraint = open(constraints, hull, constraints.ground, feature, unitVector(0));
  if (!constraint) return;
  constraint.firstLever = leverOf(hull.body, site);
  const error = sub(add(hull.body.center, constraint.firstLever), f32x4(x, y, z, 0));
  constraint.secondLever = splat(0);
  constraint.offset = scale(transformTransposed(changetype<usize>(constraint), error), bias);
  constraint.softness = softness;
  constraint.strength = strength;
  writeRows(constraint, 0, hull.body, site);
}

// @inline
function responseOf(constraint: Constraint): usize {
  return changetype<usize>(constraint) + offsetof<Constraint>("responseX");
}

function addResponse(constraint: Constraint, mover: Mover, lever: v128, rows: usize): void {
  const axes = changetype<usize>(constraint);
  const vectors = mover.vectors;
  for (let axis = 0; axis < 3; axis++) {
    const direction = vectorAt(axes, axis);
    const turn = transform(turnCompliance(mover), cross(lever, direction));
    const rigid = transformTransposed(axes, add(scale(direction, mover.moveCompliance), cross(turn, lever)));
    let x = splat(0), y = x, z = x; // prettier-ignore
    for (let i = 0; i < vectors; i++) {
      const change = mul(vectorAt(rows, axis * vectors + i), vectorAt(mover.compliances, i));
      x = mulAdd(vectorAt(rows, i), change, x);
      y = mulAdd(vectorAt(rows, vectors + i), change, y);
      z = mulAdd(vectorAt(rows, 2 * vectors + i), change, z);
    }
    setVector(
      responseOf(constraint),
      axis,
      add(vectorAt(responseOf(constraint), axis), add(rigid, sumEach(x, y, z))),
    );
  }
}

function measureResponse(constraint: Constraint): void {
  for (let axis = 0; axis < 3; axis++)
    setVector(responseOf(constraint), axis, scale(unitVector(axis), constraint.softness));
  addResponse(constraint, constraint.first, constraint.firstLever, rowsOf(constraint, 0));
  addResponse(constraint, constraint.second, constraint.secondLever, rowsOf(constraint, 1));
}

// @inline
function applyForce(constraint: Constraint, force: v128): void {
  const inWorld = transform(changetype<usize>(constraint), force);
  push(constraint.first, constraint.firstLever, rowsOf(constraint, 0), inWorld, force);
  push(
    constraint.second,
    constraint.secondLever,
    rowsOf(constraint, 1),
    f32x4.neg(inWorld),
    f32x4.neg(force),
  );
}

// @inline
function clampLength(vector: v128, limit: f32): v128 {
  const size = length(vector);
  return size > limit ? scale(vector, limit / size) : vector;
}

/** Improves one constraint's force, and returns the square of the displacement that this makes. */
function relax(constraint: Constraint): f32 {
  const first = constraint.first;
  const second = constraint.second;
  const rigid = sub(
    rigidDisplacement(first, constraint.firstLever),
    rigidDisplacement(second, constraint.secondLever),
  );
  const modal = sub(
    modalDisplacement(first, rowsOf(constraint, 0)),
    modalDisplacement(second, rowsOf(constraint, 1)),
  );
  let error = add(add(constraint.offset, modal), transformTransposed(changetype<usize>(constraint), rigid));
  const old = constraint.force;
  const sliding =
    Mathf.max(laneY(constraint.responseY), laneZ(constraint.responseZ)) +
    Mathf.abs(laneZ(constraint.responseY));

  // Nothing can move where a pin meets a static collider.
  if (!(laneX(constraint.responseX) * constraint.hull.body.mass > 1e-9)) return 0;

  let force: v128;
  if (constraint.strength > 0) {
    error = add(error, scale(old, constraint.softness));
    force = clampLength(
      sub(old, scale(error, 1 / (laneX(constraint.responseX) + sliding))),
      constraint.strength,
    );
  } else {
    const pressure = Mathf.max(0, laneX(old) - laneX(error) / laneX(constraint.responseX));
    if (pressure == 0 && dot(old, old) == 0) return 0;
    error = add(error, scale(constraint.responseX, pressure - laneX(old)));
    // One step size for both tangents keeps the friction of a sliding contact opposite to the slip.
    const shear = f32x4.replace_lane(sub(old, scale(error, 1 / sliding)), 0, 0);
    force = f32x4.replace_lane(clampLength(shear, constraint.friction * pressure), 0, pressure);
  }
  constraint.force = force;
  const change = sub(force, old);
  applyForce(constraint, change);
  const displacement = combine(constraint.responseX, constraint.responseY, constraint.responseZ, change);
  return dot(displacement, displacement);
}

/** Solves the constraints added so far. It can be called again after more are added or a mover has changed. */
export function solveConstraints(constraints: Constraints): void {
  const count = constraints.count;
  for (let i = 0; i < count; i++) {
    const constraint = constraintAt(constraints, i);
    measureResponse(constraint);
    if (i >= constraints.started) applyForce(constraint, constraint.force);
  }
  constraints.started = count;
  for (let iteration = 0, settled = false; iteration < MAX_ITERATIONS && !settled; iteration++) {
    settled = true;
    for (let i = 0; i < count; i++) {
      // Sweeping back and forth leaves no side of a body favoured.
      const constraint = constraintAt(constraints, iteration & 1 ? count - 1 - i : i);
      const tolerance = TOLERANCE * constraint.hull.margin;
      if (relax(constraint) > tolerance * tolerance) settled = false;
    }
  }
}

export function forgetForces(hull: Hull): void {
  memory.fill(hull.memory, 0, MEMORY_SLOTS * 4);
}

/** Hands each force to its movers, and stores it for the next step. Every hull must have forgotten its old ones. */
export function rememberForces(constraints: Constraints): void {
  for (let i = 0; i < constraints.count; i++) {
    const constraint = constraintAt(constraints, i);
    if (dot(constraint.force, constraint.force) == 0) continue;
    const force = transform(changetype<usize>(constraint), constraint.force);
    if (constraint.first.vectors > 0) {
      tally(constraint.first, constraint.firstLever, force);
      tally(constraint.second, constraint.secondLever, f32x4.neg(force));
    }
    const slot = findSlot(constraint.hull, constraint.key);
    if (slot < 0) continue;
    setInt(constraint.hull.memory, slot, constraint.key);
    setVector(forcesOf(constraint.hull), slot, force);
  }
}

/**
 * Finds the next contact from number `index` on that pushes, and returns the number after it, or 0 if there is
 * none. Writes the two movers' ids as i32, then at byte 16 the point, and at byte 32 the normal and the pressure.
 */
export function nextContact(constraints: Constraints, index: i32, out: usize): i32 {
  for (; index < constraints.count; index++) {
    const constraint = constraintAt(constraints, index);
    if (constraint.strength > 0 || constraint.first.vectors == 0 || !(laneX(constraint.force) > 0)) continue;
    setInt(out, 0, constraint.hull.body.id);
    setInt(out, 1, constraint.second.id);
    setVector(out, 1, add(constraint.hull.body.center, constraint.firstLever));
    setVector(out, 2, withW(constraint.normal, laneX(constraint.force)));
    return index + 1;
  }
  return 0;
}
