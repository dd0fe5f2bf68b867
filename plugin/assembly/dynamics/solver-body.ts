import { applyRows, transform, transformTransposed } from "../math/matrix3";
import { add, cross, mul, mulAdd, scale, splatX, splatY, splatZ } from "../math/simd";

/**
 * Anything that constraints push, soft or rigid, during one step. Its motion over the step is linear in the forces on
 * it: a compliance is a displacement per newton, which is an inverse mass times a squared step. All vectors are in the
 * world, with a last lane of zero.
 */
@unmanaged
export class SolverBody {
  /** Of the centre of mass, at the start of the step. */
  center: v128;
  /** The step's translation and rotation vector. */
  deltaPosition: v128;
  deltaRotation: v128;
  /** The totals of the loads, and of the constraints that have a soft body in them. */
  force: v128;
  torque: v128;
  /** A matrix. */
  angularComplianceX: v128;
  angularComplianceY: v128;
  angularComplianceZ: v128;
  /** A matrix from the body's own space to the world. A soft body's is as predicted for the end of the step. */
  axisX: v128;
  axisY: v128;
  axisZ: v128;
  linearCompliance: f32;
  /** The last sweep in which a constraint moved it enough to matter. */
  lastMovedSweep: i32;
  /** How far relaxations have moved its contact points, all added up. */
  travel: f32;
  isMovable: bool;
  /** Whether any constraint has ended with a force on it. */
  isTouched: bool;
  /** After its compliances have changed, the factor by which its forces should; else infinite. */
  revision: f32;
  /** Tells this body's contacts from others' between steps. */
  id: i32;
  /** r / 4; zero for a rigid body. */
  vectors: i32;
  /** The step's change of q, and each mode's compliance. */
  deltaLatent: usize;
  compliances: usize;
}

// @inline
export function angularCompliance(body: SolverBody): usize {
  return changetype<usize>(body) + offsetof<SolverBody>("angularComplianceX");
}

// @inline
export function axesOf(body: SolverBody): usize {
  return changetype<usize>(body) + offsetof<SolverBody>("axisX");
}

/** The rigid part of the displacement of the point `lever` away from the centre, to first order. */
export function rigidDisplacement(body: SolverBody, lever: v128): v128 {
  return add(body.deltaPosition, cross(body.deltaRotation, lever));
}

/** Leaves it at the origin, still and immovable. */
export function resetSolverBody(body: SolverBody): void {
  memory.fill(changetype<usize>(body), 0, offsetof<SolverBody>("revision"));
  body.revision = Infinity;
}

/** The whole displacement of a point whose Jacobian with respect to q has these three rows. */
// @inline
export function displacementAt(body: SolverBody, lever: v128, rows: usize): v128 {
  const rigid = rigidDisplacement(body, lever);
  if (body.vectors == 0) return rigid;
  return add(rigid, transform(axesOf(body), applyRows(rows, body.deltaLatent, body.vectors)));
}

/** Moves the body by a force on such a point. */
export function push(body: SolverBody, lever: v128, rows: usize, force: v128): void {
  body.deltaPosition = add(body.deltaPosition, scale(force, body.linearCompliance));
  body.deltaRotation = add(body.deltaRotation, transform(angularCompliance(body), cross(lever, force)));
  const local = transformTransposed(axesOf(body), force);
  const x = splatX(local), y = splatY(local), z = splatZ(local); // prettier-ignore
  const delta = body.deltaLatent, compliances = body.compliances, row = usize(body.vectors) << 4; // prettier-ignore
  for (let at: usize = 0; at < row; at += 16) {
    const planar = mulAdd(v128.load(rows + at), x, mul(v128.load(rows + row + at), y));
    const load = mulAdd(v128.load(rows + 2 * row + at), z, planar);
    v128.store(delta + at, mulAdd(load, v128.load(compliances + at), v128.load(delta + at)));
  }
}

export function accumulateForce(body: SolverBody, lever: v128, force: v128): void {
  body.force = add(body.force, force);
  body.torque = add(body.torque, cross(lever, force));
}
