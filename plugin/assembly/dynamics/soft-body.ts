// A body of the `cubature` solver: x = center + axes · (X − centre of mass + W(X) q).
import { allocate, Arena, create } from "../arena";
import { Elastic, Problem } from "./elastic";
import { applyRows, mixRows, transform, transformTransposed } from "../math/matrix3";
import { axesOf, SolverBody, resetSolverBody, tally } from "./solver-body";
import { rotate } from "../math/rotation";
import { add, addScaled, scale, setVector, vectorAt } from "../math/simd";

/** What a body carries from step to step. Eight arrays of r floats follow it, numbered below. */
@unmanaged
export class Motion {
  center: v128;
  rotation: v128;
  velocity: v128;
  /** Angular momentum per unit mass; for a pinned body, the angular velocity of its node. */
  spin: v128;
  /** The changes of those four over the last step, the rotation's as a rotation vector. */
  move: v128;
  turn: v128;
  velocityChange: v128;
  spinChange: v128;
  /** The matrix from asset space to the world when `rotation` is none, and the inverse inertia per unit mass then. */
  shapeX: v128;
  shapeY: v128;
  shapeZ: v128;
  inverseInertiaX: v128;
  inverseInertiaY: v128;
  inverseInertiaZ: v128;
  /** 1 while its rigid motion takes backward Euler steps; see flight.ts. */
  hard: f32;
  /** How long it has been touching something and hardly deforming; see step.ts. */
  calmSeconds: f32;
  padding: f64;
}
/** q, q̇, their changes over the last step, and the accelerations that constraints and loads gave the modes in it. */
export const LATENT = 0, RATE = 1, CHANGE = 2, RATE_CHANGE = 3, REACTION = 4, LOADS = 5; // prettier-ignore
/** The recent part of q (see step.ts), and what the elastic force was beyond its linear part. */
export const LAG = 6, REMAINDER = 7; // prettier-ignore

@unmanaged
export class SoftBody extends SolverBody {
  /** The step's `move` and `turn` without constraints. */
  freeMove: v128;
  freeTurn: v128;
  elastic: Elastic;
  motion: Motion;
  problem: Problem;
  /** The acceleration of each mode from loads, gathered before the step. */
  loads: usize;
  mass: f32;
  friction: f32;
  /** The mass times the square of the scale from asset space to the world. */
  modalMass: f32;
  /** 1/s, and s. */
  damping: f32;
  viscosity: f32;
  /** Bounds on |q| and on √(Σ eigenvalue · q²). */
  reachLimit: f32;
  strainLimit: f32;
  /** Of each of its contacts. */
  skinCompliance: f32;
  free: bool;
  /**
   * Whether, in this step, a limit or a stuck shape has overruled the deformation, and whether the constraints
   * act too fast for it.
   */
  locked: bool;
  isJolted: bool;
}

export function createSoftBody(
  arena: Arena,
  id: i32,
  elastic: Elastic,
  motion: Motion,
  problem: Problem,
  free: bool,
  viscosity: f32,
  reachLimit: f32,
  strainLimit: f32,
): SoftBody {
  const body = create<SoftBody>(arena);
  body.id = id;
  body.vectors = elastic.vectors;
  body.change = allocate(arena, elastic.vectors * 16);
  body.compliances = allocate(arena, elastic.vectors * 16);
  body.loads = allocate(arena, elastic.vectors * 16);
  body.elastic = elastic;
  body.motion = motion;
  body.problem = problem;
  body.free = free;
  body.viscosity = viscosity;
  body.reachLimit = reachLimit;
  body.strainLimit = strainLimit;
  return body;
}

export function configureSoftBody(
  body: SoftBody,
  mass: f32,
  modalMass: f32,
  damping: f32,
  friction: f32,
): void {
  body.mass = mass;
  body.modalMass = modalMass;
  body.damping = damping;
  body.friction = friction;
}

// @inline
export function motionArray(body: SoftBody, index: i32): usize {
  return changetype<usize>(body.motion) + offsetof<Motion>() + index * body.vectors * 16;
}

// @inline
export function shapeOf(motion: Motion): usize {
  return changetype<usize>(motion) + offsetof<Motion>("shapeX");
}

export function writeAxes(motion: Motion, rotation: v128, out: usize): void {
  for (let axis = 0; axis < 3; axis++)
    setVector(out, axis, rotate(rotation, vectorAt(shapeOf(motion), axis)));
}

/** Makes the body an obstacle that stands still, and clears its loads. Every step starts from this. */
export function holdStill(body: SoftBody): void {
  resetSolverBody(body);
  body.center = body.motion.center;
  writeAxes(body.motion, body.motion.rotation, axesOf(body));
  body.locked = body.isJolted = false;
  memory.fill(body.change, 0, body.vectors * 16);
  memory.fill(body.compliances, 0, body.vectors * 16);
  memory.fill(body.loads, 0, body.vectors * 16);
}

/** `site` is a material point: its offset from the centre of mass as a v128, then the three rows of W there. */
export function leverOf(body: SoftBody, site: usize): v128 {
  return transform(
    axesOf(body),
    add(v128.load(site), applyRows(site + 16, motionArray(body, LATENT), body.vectors)),
  );
}

/** A force in the world on a site. Only `deforming`, a share, of it acts on the modes. */
export function addForce(body: SoftBody, site: usize, x: f32, y: f32, z: f32, deforming: f32): void {
  const force = f32x4(x, y, z, 0);
  body.motion.calmSeconds = 0;
  tally(body, leverOf(body, site), force);
  const local = scale(transformTransposed(axesOf(body), force), deforming / body.modalMass);
  for (let i = 0; i < body.vectors; i++) {
    setVector(body.loads, i, add(vectorAt(body.loads, i), mixRows(site + 16, body.vectors, i, local)));
  }
}

/** One coefficient of an affine acceleration field, and the row of the asset's moments that goes with it. */
export function addField(body: SoftBody, moments: usize, coefficient: f32): void {
  addScaled(body.loads, body.loads, moments, coefficient, body.vectors);
}
