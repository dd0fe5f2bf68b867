// Projected Gauss-Seidel for the forces that the constraints exert during the step.
import {
  LOCAL_SHIFT,
  MAX_SWEEPS,
  THOROUGH_RELAXATIONS,
  THOROUGH_SWEEPS,
  TRAVEL_PER_GAP,
  VISIBLE_SHIFT,
} from "../constants";
import { activeAt, axesAlong, Constraint, Constraints, HOLD, motionOf } from "./constraint";
import { combine, solve, transform, transformTransposed, unitVector } from "../math/matrix3";
import { axesOf, SolverBody, push, angularCompliance } from "../dynamics/solver-body";
import {
  add,
  cross,
  dot,
  laneX,
  laneY,
  laneZ,
  length,
  mul,
  mulAdd,
  scale,
  setVector,
  splat,
  sub,
  sumEach,
  vectorAt,
} from "../math/simd";

// @inline
function responseOf(constraint: Constraint): usize {
  return changetype<usize>(constraint) + offsetof<Constraint>("responseX");
}

function addResponse(constraint: Constraint, body: SolverBody, lever: v128, rows: usize): void {
  // J · compliances · Jᵀ, for the modes' Jacobian J in asset space.
  const vectors = body.vectors;
  let xx = splat(0), xy = xx, xz = xx, yy = xx, yz = xx, zz = xx; // prettier-ignore
  for (let i = 0; i < vectors; i++) {
    const x = vectorAt(rows, i), y = vectorAt(rows, vectors + i), z = vectorAt(rows, 2 * vectors + i); // prettier-ignore
    const compliance = vectorAt(body.compliances, i);
    xx = mulAdd(mul(x, compliance), x, xx);
    xy = mulAdd(mul(x, compliance), y, xy);
    xz = mulAdd(mul(x, compliance), z, xz);
    yy = mulAdd(mul(y, compliance), y, yy);
    yz = mulAdd(mul(y, compliance), z, yz);
    zz = mulAdd(mul(z, compliance), z, zz);
  }
  const first = sumEach(xx, xy, xz), second = sumEach(xy, yy, yz), third = sumEach(xz, yz, zz); // prettier-ignore
  for (let axis = 0; axis < 3; axis++) {
    const direction = vectorAt(axesAlong(constraint), axis);
    const rotation = transform(angularCompliance(body), cross(lever, direction));
    const rigid = add(scale(direction, body.linearCompliance), cross(rotation, lever));
    const modal = combine(first, second, third, transformTransposed(axesOf(body), direction));
    const response = transformTransposed(axesAlong(constraint), add(rigid, transform(axesOf(body), modal)));
    setVector(responseOf(constraint), axis, add(vectorAt(responseOf(constraint), axis), response));
  }
}

function measureResponse(constraint: Constraint): void {
  // Friction has no give, or a body would creep down every slope.
  for (let axis = 0; axis < 3; axis++) {
    const softness = axis == 0 || constraint.kind == HOLD ? constraint.softness : 0;
    setVector(responseOf(constraint), axis, scale(unitVector(axis), softness));
  }
  addResponse(constraint, constraint.first, constraint.firstLever, constraint.firstRows);
  if (constraint.second.isMovable)
    addResponse(constraint, constraint.second, constraint.secondLever, constraint.secondRows);
}

function applyForce(constraint: Constraint, force: v128): void {
  const inWorld = transform(axesAlong(constraint), force);
  push(constraint.first, constraint.firstLever, constraint.firstRows, inWorld);
  if (constraint.second.isMovable)
    push(constraint.second, constraint.secondLever, constraint.secondRows, f32x4.neg(inWorld));
}

// @inline
function clampLength(vector: v128, limit: f32): v128 {
  const size = length(vector);
  return size > limit ? scale(vector, limit / size) : vector;
}

/** Improves one constraint's force, and returns the square of how far that moves its points, in tolerances. */
// @inline
function relax(constraint: Constraint): f32 {
  let error = add(constraint.offset, transformTransposed(axesAlong(constraint), motionOf(constraint)));
  const old = constraint.force;
  const direct = laneX(constraint.responseX) + 1e-30;
  // One step size for both tangents keeps the friction of a sliding contact opposite to the slip.
  const sliding =
    Mathf.max(laneY(constraint.responseY), laneZ(constraint.responseZ)) +
    Mathf.abs(laneZ(constraint.responseY));

  let force: v128;
  if (constraint.kind == HOLD) {
    error = add(error, scale(old, constraint.softness));
    force = sub(old, solve(responseOf(constraint), error));
    // At its strength, one step size for all axes keeps the force opposite to the error.
    if (!(length(force) <= constraint.maxForce))
      force = clampLength(sub(old, scale(error, 1 / (direct + sliding))), constraint.maxForce);
  } else {
    // The normal force is clamped to be a push, and then the friction to Coulomb's cone.
    const wanted = laneX(old) - (laneX(error) + constraint.softness * laneX(old)) / direct;
    const pressure: f32 = wanted > 0 ? (wanted < constraint.maxForce ? wanted : constraint.maxForce) : 0;
    if (pressure == 0 && laneX(old) == 0 && dot(old, old) == 0) {
      constraint.closesAt =
        constraint.first.travel + constraint.second.travel + TRAVEL_PER_GAP * laneX(error);
      return 0;
    }
    error = add(error, scale(constraint.responseX, pressure - laneX(old)));
    const shear = f32x4.replace_lane(sub(old, scale(error, 1 / (sliding + constraint.softness))), 0, 0);
    force = f32x4.replace_lane(clampLength(shear, constraint.friction * pressure), 0, pressure);
  }
  constraint.force = force;
  const change = sub(force, old);
  applyForce(constraint, change);
  const shift = combine(constraint.responseX, constraint.responseY, constraint.responseZ, change);
  return dot(shift, shift) / (constraint.tolerance * constraint.tolerance);
}

/** Finds a constraint's effective mass, and warm-starts it with `share` of its force. */
function prepare(constraint: Constraint, share: f32): void {
  measureResponse(constraint);
  if (dot(constraint.force, constraint.force) > 0) applyForce(constraint, scale(constraint.force, share));
}

/** Measures the constraints again after some body's compliances have changed, and multiplies its forces. */
export function reviseConstraints(constraints: Constraints): void {
  for (let i = 0; i < constraints.started; i++) {
    const constraint = activeAt(constraints, i);
    const factor = Mathf.min(constraint.first.revision, constraint.second.revision);
    if (factor == Infinity) continue;
    prepare(constraint, factor - 1);
    constraint.force = scale(constraint.force, factor);
    constraint.sweep = 0;
    constraint.closesAt = 0;
  }
  for (let i = 0; i < constraints.started; i++)
    activeAt(constraints, i).first.revision = activeAt(constraints, i).second.revision = Infinity;
}

/**
 * Solves the active constraints, in at most `sweeps` sweeps, or in more if they take fewer than `budget` relaxations
 * in all. It can be called again after more are added.
 *
 * With `firmOnly`, it gives the fixed world the last word on bodies that are being crushed or pulled, as shock propagation does.
 * An unfinished solve would share its error between the press and the floor, and so push the body through the floor.
 */
export function solveConstraints(constraints: Constraints, sweeps: i32, budget: i32, firmOnly: bool): void {
  const count = constraints.activeCount;
  sweeps = max(sweeps, budget / (count + 1));
  const thoroughSweeps = max(
    constraints.started == 0 ? THOROUGH_SWEEPS : 0,
    THOROUGH_RELAXATIONS / (count + 1),
  );
  for (let i = constraints.started; i < count; i++) prepare(activeAt(constraints, i), 1);
  constraints.started = count;
  let hasHolds = false;
  for (let i = 0; i < count && firmOnly && !hasHolds; i++) hasHolds = activeAt(constraints, i).kind == HOLD;
  let largest: f32 = Infinity;
  for (
    let done = 0;
    largest > 1 && done < (largest > VISIBLE_SHIFT * VISIBLE_SHIFT ? max(sweeps, MAX_SWEEPS) : sweeps);
    done++
  ) {
    largest = 0;
    const negligible: f32 = done < thoroughSweeps ? 1 : LOCAL_SHIFT * LOCAL_SHIFT;
    const sweep = ++constraints.sweep;
    for (let i = 0; i < count; i++) {
      // Sweeping back and forth leaves no side of a body favoured.
      const constraint = activeAt(constraints, sweep & 1 ? i : count - 1 - i);
      const first = constraint.first, second = constraint.second; // prettier-ignore
      // The calm parts of an island drop out.
      const isCalm = first.lastMovedSweep < constraint.sweep && second.lastMovedSweep < constraint.sweep;
      if (
        firmOnly
          ? !(constraint.isFirm && (hasHolds || constraint.mesh.body.penalty > 1))
          : isCalm || first.travel + second.travel < constraint.closesAt
      )
        continue;
      constraint.sweep = sweep;
      const shift = relax(constraint);
      if (!(shift > 1)) continue;
      const distance = Mathf.sqrt(shift) * constraint.tolerance;
      first.travel += distance;
      if (second.isMovable) second.travel += distance;
      if (!(shift > negligible)) continue;
      if (shift > largest) largest = shift;
      first.lastMovedSweep = sweep;
      if (second.isMovable) second.lastMovedSweep = sweep;
    }
  }
  // What is left has had its share. A later call works only where it adds or revises something.
  constraints.sweep++;
  for (let i = 0; i < count; i++) activeAt(constraints, i).sweep = constraints.sweep;
}
