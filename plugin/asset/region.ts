import { range } from "../math/random.js";
import { pointAt, type Vec3 } from "../math/vec3.js";
import type { Pin, Region } from "./types.js";

/** Either kind of region as a box grown by a radius. */
export function roundedBox(region: Region): { min: Vec3; max: Vec3; radius: number } {
  return "radius" in region
    ? { min: region.center, max: region.center, radius: region.radius }
    : { min: region.min, max: region.max, radius: 0 };
}

export function regionContains(region: Region, point: Vec3, margin = 0): boolean {
  const { min, max, radius } = roundedBox(region);
  let square = 0;
  for (let i = 0; i < 3; i++) square += Math.max(min[i] - point[i], point[i] - max[i], 0) ** 2;
  return Math.sqrt(square) <= radius + margin;
}

/** The numbers of the xyz-packed points that lie in a region. */
export const pointsIn = (region: Region, points: Float32Array): number[] =>
  range(points.length / 3).filter((index) => regionContains(region, pointAt(points, index)));

/** How many of an asset's points, from the first on, are its pins' boundary samples. */
export const countPinned = (pins: Pin[]): number => pins.reduce((count, pin) => count + pin.sampleCount, 0);
