// A body's cache of its constraints' forces, from which the next step's solve starts. It is a hash table of CACHE_SLOTS
// keys, then as many forces in the world. A key of zero is a free slot. The last lane of a force is 1 once this step has
// a constraint with that key.
import { intAt, laneW, setInt, setVector, splat, vectorAt, withW } from "../math/simd";

// @shared
export const CACHE_SLOTS = 1024;
const PROBES = 32;

/** The slot with this key or a free one, or −1 if the table is crowded. */
function findSlot(cache: usize, key: i32): i32 {
  for (let probe = 0; probe < PROBES; probe++) {
    const slot = ((u32(key * 0x9e3779b1) >> 22) + probe) & (CACHE_SLOTS - 1);
    if (intAt(cache, slot) == key || intAt(cache, slot) == 0) return slot;
  }
  return -1;
}

/** The force of the last step under this key. Its last lane is 1 if the key has been claimed before in this step. */
export function claimForce(cache: usize, key: i32): v128 {
  const slot = findSlot(cache, key);
  if (slot < 0) return splat(0);
  const force = intAt(cache, slot) == key ? vectorAt(cache + 4 * CACHE_SLOTS, slot) : splat(0);
  setInt(cache, slot, key);
  setVector(cache + 4 * CACHE_SLOTS, slot, withW(force, 1));
  return force;
}

function entryOf(cache: usize, key: i32): v128 {
  const slot = findSlot(cache, key);
  return slot >= 0 && intAt(cache, slot) == key ? vectorAt(cache + 4 * CACHE_SLOTS, slot) : splat(0);
}

/** The force under a key, which this does not claim. */
export function peekForce(cache: usize, key: i32): v128 {
  return withW(entryOf(cache, key), 0);
}

export function isClaimed(cache: usize, key: i32): bool {
  return laneW(entryOf(cache, key)) == 1;
}

export function cacheForce(cache: usize, key: i32, x: f32, y: f32, z: f32): void {
  const slot = findSlot(cache, key);
  if (slot < 0) return;
  setInt(cache, slot, key);
  setVector(cache + 4 * CACHE_SLOTS, slot, f32x4(x, y, z, 0));
}

/** Ends a step. A body that stood still has had only some of its constraints in it, and `keeps` the others' forces. */
export function clearCache(cache: usize, keeps: bool): void {
  if (keeps) for (let slot = 0; slot < CACHE_SLOTS; slot++) setInt(cache + 4 * CACHE_SLOTS, 4 * slot + 3, 0);
  else memory.fill(cache, 0, 4 * CACHE_SLOTS);
}
