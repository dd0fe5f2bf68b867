// A body of the `cubature` solver, in a floating frame: x = position + axes · (X − centre of mass + W(X) q).
import { allocate, Arena, create } from "../arena";
import { applyRows } from "../math/matrix3";
import { rotate } from "../math/rotation";
import { add, setVector, vectorAt } from "../math/simd";
import { Elastic, Problem } from "./elastic";
import { ModalInertia } from "./modal-inertia";
import { LATENT, Motion, shapeOf } from "./motion";
import { axesOf, resetSolverBody, SolverBody } from "./solver-body";

/** What the asset and the game say of a body. */
// @shared
@unmanaged
export class SoftSettings {
  mass: f32;
  /** From asset space to the world; negative if mirrored. */
  scale: f32;
  friction: f32;
  /** Rayleigh's coefficient of the mass, in 1/s. */
  damping: f32;
  /** The largest |q| and the largest √(Σ eigenvalue · q²) that training saw. */
  trainedReach: f32;
  trainedStrain: f32;
  /** In the world: the speculative distance, and the usual distance between samples. */
  margin: f32;
  spacing: f32;
  /** The force on one sample of a pressure of one shear modulus. */
  shearForce: f32;
  /** For the extensions: in 1/s, 0 or 1, and a factor on the bones' accelerations. */
  recoveryRate: f32;
  selfCollision: f32;
  jiggle: f32;
}

@unmanaged
export class SoftBody extends SolverBody {
  /** The step's `deltaPosition` and `deltaRotation` without constraints. */
  freePosition: v128;
  freeRotation: v128;
  /** The direction of its gravity, or zero. */
  down: v128;
  /** Matrices: the inertia per unit mass, before `orientation` turns it; and a pinned body's inertial field. */
  inertiaX: v128;
  inertiaY: v128;
  inertiaZ: v128;
  fieldX: v128;
  fieldY: v128;
  fieldZ: v128;
  elastic: Elastic;
  modes: ModalInertia;
  motion: Motion;
  problem: Problem;
  settings: SoftSettings;
  /** Arrays of r floats that last for one step, numbered below. */
  work: usize;
  /** Of each of its contacts. */
  contactCompliance: f32;
  /** How many times as stiff as at rest the constraints take it to be; see linearization.ts. */
  penalty: f32;
  /** What the constraints put on it in the last step, in twice its shear modulus. */
  stress: f32;
  /** See knots.ts. */
  pull: f32;
  free: bool;
  /** Whether, in this step, the constraints act too fast for its deformation to follow. */
  isJolted: bool;
}

/** The force of the loads on each mode. Then the step's equation, diagonal · q + elastic force = right side + constraints. */
export const LOADS = 0, DIAGONAL = 1, RIGHT_SIDE = 2; // prettier-ignore
/** Three rows: the rotation of the body's mass that a change of q amounts to; see floating-frame.ts. */
export const MODAL_ROTATION = 3;
const DELTA_LATENT = 6, COMPLIANCES = 7, WORK_ARRAYS = 8; // prettier-ignore

export function createSoftBody(
  arena: Arena,
  id: i32,
  elastic: Elastic,
  modes: ModalInertia,
  motion: Motion,
  problem: Problem,
  settings: SoftSettings,
  free: bool,
): SoftBody {
  const body = create<SoftBody>(arena);
  body.id = id;
  body.vectors = elastic.vectors;
  body.work = allocate(arena, WORK_ARRAYS * elastic.vectors * 16);
  body.deltaLatent = workArray(body, DELTA_LATENT);
  body.compliances = workArray(body, COMPLIANCES);
  body.elastic = elastic;
  body.modes = modes;
  body.motion = motion;
  body.problem = problem;
  body.settings = settings;
  body.free = free;
  return body;
}

export function motionArray(body: SoftBody, index: i32): usize {
  return changetype<usize>(body.motion) + offsetof<Motion>() + index * body.vectors * 16;
}

export function workArray(body: SoftBody, index: i32): usize {
  return body.work + index * body.vectors * 16;
}

// @inline
export function inertiaOf(body: SoftBody): usize {
  return changetype<usize>(body) + offsetof<SoftBody>("inertiaX");
}

// @inline
export function fieldOf(body: SoftBody): usize {
  return changetype<usize>(body) + offsetof<SoftBody>("fieldX");
}

/** The size of a static array that holds r floats, for the most modes that an asset may have. */
export const MODAL_BYTES = 4 * 256;

/** The mass that goes with q, which is in asset space. */
// @inline
export function modalMass(body: SoftBody): f32 {
  return body.settings.mass * body.settings.scale * body.settings.scale;
}

export function writeAxes(motion: Motion, orientation: v128, out: usize): void {
  for (let axis = 0; axis < 3; axis++)
    setVector(out, axis, rotate(orientation, vectorAt(shapeOf(motion), axis)));
}

/** Makes the body an obstacle that stands still, and clears its loads. Every step starts from this. */
export function holdStill(body: SoftBody): void {
  resetSolverBody(body);
  body.center = body.motion.position;
  writeAxes(body.motion, body.motion.orientation, axesOf(body));
  body.isJolted = false;
  memory.fill(fieldOf(body), 0, 48);
  memory.fill(body.work, 0, WORK_ARRAYS * body.vectors * 16);
}

/**
 * Where a site is now, from the centre of mass and in asset space. A site is a material point: its offset from the
 * centre of mass as a v128, then the three rows of W there.
 */
export function offsetOf(body: SoftBody, site: usize): v128 {
  return add(v128.load(site), applyRows(site + 16, motionArray(body, LATENT), body.vectors));
}
