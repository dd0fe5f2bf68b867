import { applyRows, mixRows, transform } from "./matrix3";
import { add, cross, mulAdd, scale, setVector, vectorAt } from "./simd";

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

/** The deforming part of a point's displacement, along the three directions that `rows` were made for. */
// @inline
export function modalDisplacement(mover: Mover, rows: usize): v128 {
  return applyRows(rows, mover.change, mover.vectors);
}

/** `force` in the world and `alongRows`, in the directions of the rows, are the same force. */
// @inline
export function push(mover: Mover, lever: v128, rows: usize, force: v128, alongRows: v128): void {
  const torque = cross(lever, force);
  mover.move = add(mover.move, scale(force, mover.moveCompliance));
  mover.turn = add(mover.turn, transform(turnCompliance(mover), torque));
  const vectors = mover.vectors;
  const change = mover.change;
  const compliances = mover.compliances;
  for (let i = 0; i < vectors; i++) {
    setVector(
      change,
      i,
      mulAdd(mixRows(rows, vectors, i, alongRows), vectorAt(compliances, i), vectorAt(change, i)),
    );
  }
}

// @inline
export function tally(mover: Mover, lever: v128, force: v128): void {
  mover.force = add(mover.force, force);
  mover.torque = add(mover.torque, cross(lever, force));
}
