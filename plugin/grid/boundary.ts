import { roundedBox } from "../asset/region.js";
import type { Region } from "../asset/types.js";
import { add, cross, scale, subtract, type Vec3 } from "../math/vec3.js";

/**
 * A driven boundary. The region travels at `velocity` without turning; the material in it also spins about
 * `pivot`, which travels along. So a spinning region should be a sphere, or a slab across the axis.
 */
export interface Drive {
  region: Region;
  velocity: Vec3;
  angularVelocity: Vec3;
  pivot: Vec3;
}

/** The size of the kernels' Boundary structure. */
export const BOUNDARY_FLOATS = 16;

/** A drive that began `elapsed` seconds ago, as the kernels' Boundary. */
export function drivenBoundary(
  { region, velocity, angularVelocity, pivot }: Drive,
  elapsed: number,
): number[] {
  const { min, max, radius } = roundedBox(region);
  const travel = scale(velocity, elapsed);
  const atOrigin = subtract(velocity, cross(angularVelocity, add(pivot, travel)));
  return [...add(min, travel), 0, ...add(max, travel), radius, ...atOrigin, 0, ...angularVelocity, 0];
}

const STILL: Vec3 = [0, 0, 0];

export const fixedBoundary = (region: Region): number[] =>
  drivenBoundary({ region, velocity: STILL, angularVelocity: STILL, pivot: STILL }, 0);
