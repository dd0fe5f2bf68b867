import { applyRows, transform, transformTransposed } from "./matrix3";
import { add, cross, mul, mulAdd, scale, splatX, splatY, splatZ } from "./simd";

/**
 * Anything that constraints push, soft or rigid, during one step. Its motion over the step is linear in the
 * forces on it: a compliance is a displacement per newton. All vectors are in the world, with a last lane of zero.
 */
@unmanaged
export class Mover {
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
  /** A matrix from the mover's own space to the world. */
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
  /** Tells this mover's contacts from others' between steps. */
  id: i32;
  /** r / 4; zero for a rigid body. */
  vectors: i32;
  /** The step's change of q, and each mode's compliance. */
  change: usize;
  compliances: usize;
}

// @inline
export function turnCompliance(mover: Mover): usize {
  return changetype<usize>(mover) + offsetof<Mover>("turnComplianceX");
}

// @inline
export function axesOf(mover: Mover): usize {
  return changetype<usize>(mover) + offsetof<Mover>("axisX");
}

/** The rigid part of the displacement of the point `lever` away from the centre. */
// @inline
export function rigidDisplacement(mover: Mover, lever: v128): v128 {
  return add(mover.move, cross(mover.turn, lever));
}

/** Leaves it at the origin, still and immovable. */
export function resetMover(mover: Mover): void {
  memory.fill(changetype<usize>(mover), 0, offsetof<Mover>("revision"));
  mover.revision = Infinity;
}

/** The whole displacement of a point at which W has these three rows. */
// @inline
export function displacementAt(mover: Mover, lever: v128, rows: usize): v128 {
  const rigid = rigidDisplacement(mover, lever);
  if (mover.vectors == 0) return rigid;
  return add(rigid, transform(axesOf(mover), applyRows(rows, mover.change, mover.vectors)));
}

// @inline
export function push(mover: Mover, lever: v128, rows: usize, force: v128): void {
  mover.move = add(mover.move, scale(force, mover.moveCompliance));
  mover.turn = add(mover.turn, transform(turnCompliance(mover), cross(lever, force)));
  const local = transformTransposed(axesOf(mover), force);
  const x = splatX(local), y = splatY(local), z = splatZ(local); // prettier-ignore
  const change = mover.change, compliances = mover.compliances, row = usize(mover.vectors) << 4; // prettier-ignore
  for (let at: usize = 0; at < row; at += 16) {
    const planar = mulAdd(v128.load(rows + at), x, mul(v128.load(rows + row + at), y));
    const load = mulAdd(v128.load(rows + 2 * row + at), z, planar);
    v128.store(change + at, mulAdd(load, v128.load(compliances + at), v128.load(change + at)));
  }
}

// @inline
export function tally(mover: Mover, lever: v128, force: v128): void {
  mover.force = add(mover.force, force);
  mover.torque = add(mover.torque, cross(lever, force));
}
