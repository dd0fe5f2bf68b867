import { applyRows, transform, transformTransposed } from "../math/matrix3";
import { add, cross, mul, mulAdd, scale, splatX, splatY, splatZ } from "../math/simd";

/**
 * Anything that constraints push, soft or rigid, during one step. Its motion over the step is linear in the
 * forces on it: a compliance is a displacement per newton. All vectors are in the world, with a last lane of zero.
 */
@unmanaged
export class SolverBody {
  /** Of the centre of mass, at the start of the step. */
  center: v128;
  /** The step's displacement and rotation vector. */
  move: v128;
  turn: v128;
  /** The totals of the constraints that have a soft body in them. */
  force: v128;
  torque: v128;
  /** A matrix. */
  turnComplianceX: v128;
  turnComplianceY: v128;
  turnComplianceZ: v128;
  /** A matrix from the body's own space to the world. */
  axisX: v128;
  axisY: v128;
  axisZ: v128;
  moveCompliance: f32;
  /** The last sweep in which a constraint moved it by more than a trifle. */
  stirred: i32;
  /** How far relaxations have moved its contact points, all added up. */
  shifted: f32;
  isMovable: bool;
  /** Whether it is in an active contact, and whether any constraint has ended with a force on it. */
  hasContact: bool;
  isTouched: bool;
  /** After its compliances have changed, the factor by which its forces should; else infinite. */
  revision: f32;
  /** Tells this body's contacts from others' between steps. */
  id: i32;
  /** r / 4; zero for a rigid body. */
  vectors: i32;
  /** The step's change of q, and each mode's compliance. */
  change: usize;
  compliances: usize;
}

// @inline
export function turnCompliance(body: SolverBody): usize {
  return changetype<usize>(body) + offsetof<SolverBody>("turnComplianceX");
}

// @inline
export function axesOf(body: SolverBody): usize {
  return changetype<usize>(body) + offsetof<SolverBody>("axisX");
}

/** The rigid part of the displacement of the point `lever` away from the centre. */
// @inline
export function rigidDisplacement(body: SolverBody, lever: v128): v128 {
  return add(body.move, cross(body.turn, lever));
}

/** Leaves it at the origin, still and immovable. */
export function resetSolverBody(body: SolverBody): void {
  memory.fill(changetype<usize>(body), 0, offsetof<SolverBody>("revision"));
  body.revision = Infinity;
}

/** The whole displacement of a point at which W has these three rows. */
// @inline
export function displacementAt(body: SolverBody, lever: v128, rows: usize): v128 {
  const rigid = rigidDisplacement(body, lever);
  if (body.vectors == 0) return rigid;
  return add(rigid, transform(axesOf(body), applyRows(rows, body.change, body.vectors)));
}

// @inline
export function push(body: SolverBody, lever: v128, rows: usize, force: v128): void {
  body.move = add(body.move, scale(force, body.moveCompliance));
  body.turn = add(body.turn, transform(turnCompliance(body), cross(lever, force)));
  const local = transformTransposed(axesOf(body), force);
  const x = splatX(local), y = splatY(local), z = splatZ(local); // prettier-ignore
  const change = body.change, compliances = body.compliances, row = usize(body.vectors) << 4; // prettier-ignore
  for (let at: usize = 0; at < row; at += 16) {
    const planar = mulAdd(v128.load(rows + at), x, mul(v128.load(rows + row + at), y));
    const load = mulAdd(v128.load(rows + 2 * row + at), z, planar);
    v128.store(change + at, mulAdd(load, v128.load(compliances + at), v128.load(change + at)));
  }
}

// @inline
export function tally(body: SolverBody, lever: v128, force: v128): void {
  body.force = add(body.force, force);
  body.torque = add(body.torque, cross(lever, force));
}
