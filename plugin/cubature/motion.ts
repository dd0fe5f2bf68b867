import type { AssetInfo } from "../asset/types.js";
import { type Affine, inertiaOf, invert, transformPoint } from "../math/affine.js";
import { padPoints } from "../math/points.js";

/** The kernels' Motion structure, in floats. Eight arrays of r floats start at `latent`. */
export const MOTION = {
  center: 0,
  rotation: 4,
  velocity: 8,
  spin: 12,
  move: 16,
  turn: 20,
  velocityChange: 24,
  spinChange: 28,
  shape: 32,
  inverseInertia: 44,
  hard: 56,
  latent: 60,
} as const;

export const motionFloats = (latentSize: number): number => MOTION.latent + 8 * latentSize;

/** Puts a body where `transform` says. Its velocity and its deformation stay. */
export function place(motion: Float32Array, info: AssetInfo, transform: Affine): void {
  motion.set(transformPoint(transform, info.centerOfMass), MOTION.center);
  motion.set([0, 0, 0, 1], MOTION.rotation);
  motion.set(padPoints(transform.slice(0, 9)), MOTION.shape);
  motion.set(padPoints(invert(inertiaOf(info.secondMoment, transform)).slice(0, 9)), MOTION.inverseInertia);
}
