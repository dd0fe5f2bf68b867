import { roundedBox } from "../asset/region.js";
import type { Region } from "../asset/types.js";
import { BOUNDARY } from "../generated/layouts.js";
import type { Drive } from "../protocol/frames.js";
import { add, cross, scale, subtract, type Vec3 } from "../math/vec3.js";

/** The size of the kernels' Boundary structure. */
export const BOUNDARY_FLOATS = BOUNDARY.words;

const STILL: Vec3 = [0, 0, 0];

/**
 * A drive that began `elapsed` seconds ago, as the kernels' Boundary. On a grid fixed to the material, its
 * region stays.
 */
export function drivenBoundary(
  { region, velocity, angularVelocity, pivot }: Drive,
  elapsed: number,
  regionStays = false,
): number[] {
  const { min, max, radius } = roundedBox(region);
  const travel = scale(velocity, elapsed);
  const atOrigin = subtract(velocity, cross(angularVelocity, add(pivot, travel)));
  const shift = regionStays ? STILL : travel;
  return [...add(min, shift), 0, ...add(max, shift), radius, ...atOrigin, 0, ...angularVelocity, 0];
}

export const fixedBoundary = (region: Region): number[] =>
  drivenBoundary({ region, velocity: STILL, angularVelocity: STILL, pivot: STILL }, 0);
