// The seeds: material points whose places are known, from the nearest of which a cell's inversion starts.
import { gradientOf, Kinematics, kinematicsAt } from "../decoder/decoder";
import { interpolateMap, MapTable } from "./map-table";
import { determinant } from "../math/matrix3";
import {
  dot,
  laneW,
  laneX,
  laneY,
  laneZ,
  min,
  mul,
  mulAdd,
  setFloat,
  splat,
  splatX,
  splatY,
  splatZ,
  sub,
  vectorAt,
  withW,
} from "../math/simd";

/** Below this volume ratio a point counts as crushed, and the map is not inverted there. */
// @shared
export const LEAST_VOLUME_RATIO: f32 = 0.1;

// @inline
export function isSound(seed: Kinematics): bool {
  return laneW(seed.velocity) > LEAST_VOLUME_RATIO;
}

/** Leaves the volume ratio in the last lane of the velocity. */
export function decodeSeed(table: MapTable, point: v128, out: Kinematics): void {
  interpolateMap(table, point, out);
  out.velocity = withW(out.velocity, determinant(gradientOf(out)));
}

/** A sample's cells lie within 4.4 cells of it, so a seed that is twice as far is never the nearest. */
const SEED_REACH: f32 = 9;

/**
 * Lists the sound seeds that may be the nearest to one of a sample's cells, in groups of four: a v128 each of x, y, z
 * and their numbers. Returns the number of groups.
 */
export function listCandidates(seeds: usize, seedCount: i32, sample: i32, cellSize: f32, out: usize): i32 {
  const owner = kinematicsAt(seeds, sample);
  const reach = isSound(owner) ? SEED_REACH * cellSize : f32(Infinity);
  let count = 0;
  for (let i = 0; i < seedCount; i++) {
    const seed = kinematicsAt(seeds, i);
    const gap = sub(seed.position, owner.position);
    if (!(isSound(seed) && dot(gap, gap) < reach * reach)) continue;
    const to = out + (count >> 2) * 64 + (count & 3) * 4;
    // The rest of a group is out of reach.
    if ((count++ & 3) == 0) v128.store(to, splat(Infinity));
    setFloat(to, 0, laneX(seed.position));
    setFloat(to, 4, laneY(seed.position));
    setFloat(to, 8, laneZ(seed.position));
    setFloat(to, 12, f32(i));
  }
  return (count + 3) >> 2;
}

/** The number of the candidate nearest to `center`, or −1. */
// @inline
export function nearestCandidate(candidates: usize, groups: i32, center: v128): i32 {
  let least = splat(Infinity);
  let nearest = splat(-1);
  for (let at = candidates; at < candidates + groups * 64; at += 64) {
    const x = sub(vectorAt(at, 0), splatX(center));
    const y = sub(vectorAt(at, 1), splatY(center));
    const z = sub(vectorAt(at, 2), splatZ(center));
    const distance = mulAdd(z, z, mulAdd(y, y, mul(x, x)));
    nearest = v128.bitselect(vectorAt(at, 3), nearest, f32x4.lt(distance, least));
    least = min(least, distance);
  }
  const lower = laneY(least) < laneX(least) ? laneY(nearest) : laneX(nearest);
  const upper = laneW(least) < laneZ(least) ? laneW(nearest) : laneZ(nearest);
  return i32(Mathf.min(laneZ(least), laneW(least)) < Mathf.min(laneX(least), laneY(least)) ? upper : lower);
}
