// Frictionless contact with colliders that nothing slows.
//
// Each collider makes one constraint: the mean of its samples' overlaps, weighted by their depth, along their mean
// normal. Samples on opposite sides cancel, so a collider that passes right through an instance pushes it aside and
// does not blow it up. Projecting again, with the depths that are left, shapes the dent.
import {
  applyRows,
  mixRows,
  transform,
  transformPoint,
  transformTransposed,
  unitVector,
} from "../math/matrix3";
import {
  add,
  addScaled,
  dot,
  laneW,
  laneX,
  laneY,
  laneZ,
  length,
  max,
  mul,
  mulAdd,
  scale,
  setVector,
  splat,
  sub,
  sumLanes,
  vectorAt,
  withW,
} from "../math/simd";
import { CROWD_CONTACT_LOAD, CROWD_CONTACT_ROUNDS } from "./constants";
import { COMPLIANCES, Crowd, FORCES, inputAt, JACOBIAN, MEAN_MODES, modesAt } from "./crowd";
import { RIGHT_SIDE, tableAt, workArray } from "./crowd";
import { CrowdCollider } from "./layout";
import { limitForces } from "./loads";

/** The colliders that may reach the instance lie from the first of these up to the second. */
let firstNear = 0, afterNear = 0; // prettier-ignore

// @inline
function colliderAt(crowd: Crowd, index: i32): CrowdCollider {
  return changetype<CrowdCollider>(inputAt(crowd, crowd.frame.colliders) + index * offsetof<CrowdCollider>());
}

/** The outward normal at an offset from a collider's middle, and in the last lane the depth. */
function overlapAt(collider: CrowdCollider, offset: v128): v128 {
  const axes = changetype<usize>(collider);
  const local = transformTransposed(axes, withW(offset, 0));
  const gaps = withW(sub(f32x4.abs(local), collider.extents), 0);
  let direction = max(gaps, splat(0)), distance = length(direction); // prettier-ignore
  if (distance > 0) direction = scale(direction, 1 / distance);
  else {
    distance = Mathf.max(laneX(gaps), Mathf.max(laneY(gaps), laneZ(gaps)));
    direction = unitVector(laneX(gaps) == distance ? 0 : laneY(gaps) == distance ? 1 : 2);
  }
  const normal = v128.bitselect(f32x4.neg(direction), direction, f32x4.lt(local, splat(0)));
  return withW(transform(axes, normal), laneW(collider.extents) - distance);
}

// @inline
function isNear(crowd: Crowd, collider: CrowdCollider): bool {
  const sphere = crowd.placement.sphere, offset = sub(sphere, collider.center); // prettier-ignore
  const reach = laneW(sphere) + laneW(collider.center);
  return (
    dot(offset, offset) < reach * reach &&
    laneW(overlapAt(collider, offset)) + laneW(sphere) + length(collider.travel) > 0
  );
}

/** Finds the colliders within reach. Returns whether one of them moves, has come or has gone. */
export function findColliders(crowd: Crowd): bool {
  let count: f32 = 0, isStirred = false; // prettier-ignore
  firstNear = afterNear = 0;
  for (let i = 0, total = i32(crowd.frame.colliderCount); i < total; i++) {
    const collider = colliderAt(crowd, i);
    if (!isNear(crowd, collider)) continue;
    if (count == 0) firstNear = i;
    afterNear = i + 1;
    count += 1;
    if (laneW(collider.travel) > 0) isStirred = true;
  }
  if (count != crowd.state.nearCount) isStirred = true;
  crowd.state.nearCount = count;
  return isStirred;
}

/** Adds to the forces, and moves `guess` by their linear response. Returns whether the collider touches. */
function project(crowd: Crowd, collider: CrowdCollider, progress: f32, guess: usize): bool {
  const vectors = crowd.vectors, toWorld = changetype<usize>(crowd.placement); // prettier-ignore
  const samples = tableAt(crowd, crowd.frame.samples), count = i32(crowd.frame.sampleCount); // prettier-ignore
  const mean = workArray(crowd, MEAN_MODES), center = sub(collider.center, scale(collider.travel, 1 - progress)); // prettier-ignore
  let normal = splat(0), total: f32 = 0, squares: f32 = 0; // prettier-ignore
  memory.fill(mean, 0, 48 * vectors);
  for (let i = 0; i < count; i++) {
    // A sample's last lane is the overlap that it may be rid of at once.
    const sample = vectorAt(samples, i), modes = modesAt(crowd, samples, count, i); // prettier-ignore
    if (laneW(sample) == 0) continue;
    const position = transformPoint(toWorld, add(sample, applyRows(modes, guess, vectors)));
    const overlap = overlapAt(collider, sub(position, center));
    if (!(laneW(overlap) > 0)) continue;
    const depth = Mathf.min(laneW(overlap), laneW(sample) * crowd.placement.scale);
    normal = mulAdd(overlap, splat(depth), normal);
    total += depth;
    squares += depth * depth;
    addScaled(mean, mean, modes, depth, 3 * vectors);
  }
  if (!(total > 0)) return false;

  normal = withW(scale(normal, 1 / total), 0);
  const local = scale(transformTransposed(toWorld, normal), 1 / total);
  const jacobian = workArray(crowd, JACOBIAN), compliances = workArray(crowd, COMPLIANCES); // prettier-ignore
  let compliance = splat(0);
  for (let i = 0; i < vectors; i++) {
    const row = mixRows(mean, vectors, i, local);
    setVector(jacobian, i, row);
    compliance = mulAdd(mul(row, row), vectorAt(compliances, i), compliance);
  }
  const force = ((squares / total) * dot(normal, normal)) / (sumLanes(compliance) + 1e-25);
  addScaled(workArray(crowd, FORCES), workArray(crowd, FORCES), jacobian, force, vectors);
  for (let i = 0; i < vectors; i++)
    setVector(
      guess,
      i,
      mulAdd(scale(vectorAt(jacobian, i), force), vectorAt(compliances, i), vectorAt(guess, i)),
    );
  return true;
}

/** Adds the contact forces to the step's right side. `guess` is spoilt if there are any, which is what it returns. */
export function addContacts(crowd: Crowd, progress: f32, guess: usize): bool {
  if (afterNear == 0) return false;
  const forces = workArray(crowd, FORCES), rightSide = workArray(crowd, RIGHT_SIDE); // prettier-ignore
  memory.fill(forces, 0, 16 * crowd.vectors);
  let rounds = 0;
  for (; rounds < CROWD_CONTACT_ROUNDS; rounds++) {
    let touches = false;
    for (let i = firstNear; i < afterNear; i++) {
      const collider = colliderAt(crowd, i);
      if (isNear(crowd, collider) && project(crowd, collider, progress, guess)) touches = true;
    }
    if (!touches) break;
  }
  if (rounds == 0) return false;
  limitForces(crowd, CROWD_CONTACT_LOAD);
  addScaled(rightSide, rightSide, forces, 1, crowd.vectors);
  return true;
}
