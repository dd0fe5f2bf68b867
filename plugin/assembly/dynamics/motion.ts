import { DEEP_DAMAGE } from "../constants";

/**
 * What a soft body carries from step to step. None of it is scaled by the step's length, so that may change. A mean is
 * over the last step, and with the accelerations it is BDF2's history. `MOTION_ARRAYS` arrays of r floats follow it.
 */
// @shared
@unmanaged
export class Motion {
  /** Of the centre of mass, and a unit quaternion. */
  position: v128;
  orientation: v128;
  /** The matrix from asset space to the world when `orientation` is none: the body's scale and its first bearing. */
  shapeX: v128;
  shapeY: v128;
  shapeZ: v128;
  /** Momentum over mass, and angular momentum over mass. A pinned body has its node's velocity and none of the rest. */
  velocity: v128;
  angularMomentum: v128;
  meanVelocity: v128;
  meanAngularMomentum: v128;
  acceleration: v128;
  angularMomentumRate: v128;
  /** That of a rigid body with the same inertia and angular momentum, or that of a pinned body's node. */
  angularVelocity: v128;
  /** Over all substeps of the last sixtieth of a second, for interpolation. The second is a rotation vector. */
  stepTranslation: v128;
  stepRotation: v128;
  /** 1 while its rigid motion takes backward Euler steps; see rigid-integrator.ts. */
  usesBackwardEuler: f32;
  /** How long it has been touching something and hardly deforming; see modal-integrator.ts. */
  calmSeconds: f32;
  /** 1 if any constraint pushed it in the last step. */
  isTouched: f32;
  /** See plasticity/index.ts. */
  damage: f32;
}

/** q, q̇, the mean of q̇, q̈, and the change of q that goes with `stepTranslation`. */
// @shared
export const LATENT = 0, LATENT_RATE = 1, MEAN_LATENT_RATE = 2, LATENT_ACCELERATION = 3, STEP_LATENT = 4; // prettier-ignore
/** The last step's forces on the modes, per unit mass: of loads, of the frame's rotation and of constraints. */
// @shared
export const LOAD_FORCE = 5, FRAME_FORCE = 6, CONSTRAINT_FORCE = 7; // prettier-ignore
/** What the elastic force was beyond its linear part, the stretch of the Maxwell element, and the loads' last change. */
// @shared
export const NONLINEAR_FORCE = 8, MAXWELL_STRETCH = 9, LOAD_CHANGE = 10, MOTION_ARRAYS = 11; // prettier-ignore

/** From 0 for a whole body to 1 for a deeply dented one. */
export function dentedness(motion: Motion): f32 {
  return Mathf.min(motion.damage / DEEP_DAMAGE, 1);
}

// @inline
export function shapeOf(motion: Motion): usize {
  return changetype<usize>(motion) + offsetof<Motion>("shapeX");
}
