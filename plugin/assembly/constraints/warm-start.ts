// A mesh's memory of its constraints' forces, from which the next solve starts. It is a hash table of SLOTS keys,
// then as many forces in the world. A key of zero is a free slot. The last lane of a force is 1 once this step has a
// constraint with that key.
import { CollisionMesh } from "../collision/collision-mesh";
import { intAt, setInt, setVector, splat, vectorAt, withW } from "../math/simd";

const SLOTS = 1024;
const PROBES = 32;

/** The slot with this key or a free one, or −1 if the table is crowded. */
function findSlot(mesh: CollisionMesh, key: i32): i32 {
  for (let probe = 0; probe < PROBES; probe++) {
    const slot = ((u32(key * 0x9e3779b1) >> 22) + probe) & (SLOTS - 1);
    if (intAt(mesh.memory, slot) == key || intAt(mesh.memory, slot) == 0) return slot;
  }
  return -1;
}

/** The force of the last step under this key. Its last lane is 1 if the key has been claimed before in this step. */
export function claim(mesh: CollisionMesh, key: i32): v128 {
  const slot = findSlot(mesh, key);
  if (slot < 0) return splat(0);
  const force = intAt(mesh.memory, slot) == key ? vectorAt(mesh.memory + 4 * SLOTS, slot) : splat(0);
  setInt(mesh.memory, slot, key);
  setVector(mesh.memory + 4 * SLOTS, slot, withW(force, 1));
  return force;
}

export function remember(mesh: CollisionMesh, key: i32, force: v128): void {
  const slot = findSlot(mesh, key);
  if (slot < 0) return;
  setInt(mesh.memory, slot, key);
  setVector(mesh.memory + 4 * SLOTS, slot, force);
}

/** Ends a step. A body that stood still has had only some of its constraints in it, and keeps the others' forces. */
export function forgetForces(mesh: CollisionMesh): void {
  if (mesh.body.isMovable) memory.fill(mesh.memory, 0, 4 * SLOTS);
  else for (let slot = 0; slot < SLOTS; slot++) setInt(mesh.memory + 4 * SLOTS, 4 * slot + 3, 0);
}
