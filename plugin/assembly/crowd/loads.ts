// Pokes, gravity, wind and an instance's own motion, as forces on its modes.
import { MAX_LOAD } from "../constants";
import { applyRows, mixRows, transform } from "../math/matrix3";
import {
  add,
  addScaled,
  div,
  dot,
  floatAt,
  laneW,
  max,
  min,
  mulAdd,
  scale,
  setFloat,
  setVector,
  splat,
  sub,
  sumLanes,
  vectorAt,
} from "../math/simd";
import { coefficients, Crowd, FORCES, MEAN_MODES, modesAt, ownArray, tableAt, workArray } from "./crowd";
import { CrowdPlacement, CrowdState, MODE_LOAD_SPRING, OWN_LATENT, OWN_PUSHES } from "./layout";

// @inline
function pushSeconds(crowd: Crowd): usize {
  return changetype<usize>(crowd.state) + offsetof<CrowdState>("firstPushSeconds");
}

/** The material that is at a point now. It has moved as the nearest contact sample has. */
function materialAt(crowd: Crowd, point: v128): v128 {
  const frame = crowd.frame, samples = tableAt(crowd, frame.samples), count = i32(frame.sampleCount); // prettier-ignore
  let least: f32 = Infinity, material = point; // prettier-ignore
  for (let i = 0; i < count; i++) {
    const moved = applyRows(modesAt(crowd, samples, count, i), ownArray(crowd, OWN_LATENT), crowd.vectors);
    const gap = sub(add(vectorAt(samples, i), moved), point), square = dot(gap, gap); // prettier-ignore
    if (!(square < least)) continue;
    least = square;
    material = sub(point, moved);
  }
  return min(max(material, frame.lowCorner), frame.highCorner);
}

/** Spreads an impulse over the bump of asset/footprint.ts. A third poke at once takes in what is left of the oldest. */
export function beginPoke(crowd: Crowd, point: v128, impulse: v128): void {
  const frame = crowd.frame, vectors = crowd.vectors, mean = workArray(crowd, MEAN_MODES); // prettier-ignore
  const points = tableAt(crowd, frame.points), count = i32(frame.pointCount); // prettier-ignore
  const center = materialAt(crowd, point);
  let nearest: f32 = Infinity;
  for (let i = 0; i < count; i++) {
    const gap = sub(vectorAt(points, i), center), square = dot(gap, gap); // prettier-ignore
    if (square < nearest) nearest = square;
  }
  const reach = nearest + frame.pokeRadius * frame.pokeRadius;
  let total: f32 = 0;
  memory.fill(mean, 0, 48 * vectors);
  for (let i = 0; i < count; i++) {
    const gap = sub(vectorAt(points, i), center), height: f32 = 1 - dot(gap, gap) / reach; // prettier-ignore
    if (!(height > 0)) continue;
    total += height * height;
    addScaled(mean, mean, modesAt(crowd, points, count, i), height * height, 3 * vectors);
  }
  if (!(total > 0)) return;

  const first = crowd.state.firstPushSeconds, second = crowd.state.secondPushSeconds; // prettier-ignore
  const slot = i32(first != frame.pokeSeconds && (second == frame.pokeSeconds || second < first));
  const push = ownArray(crowd, OWN_PUSHES + slot);
  const kept = splat(floatAt(pushSeconds(crowd), slot) / frame.pokeSeconds);
  const force = scale(impulse, 1 / (total * frame.pokeSeconds));
  for (let i = 0; i < vectors; i++) {
    const earlier = laneW(kept) > 0 ? vectorAt(push, i) : splat(0);
    setVector(push, i, mulAdd(earlier, kept, mixRows(mean, vectors, i, force)));
  }
  setFloat(pushSeconds(crowd), slot, frame.pokeSeconds);
}

/** A wave from −1 to 1, of two parabolas. Unlike a sine it is the same on every device. */
function waveAt(wave: v128, point: v128, passed: f32): f32 {
  const cycles = dot(wave, point) + laneW(wave) - passed;
  const x: f32 = 2 * (cycles - Mathf.floor(cycles)) - 1;
  return 4 * x * (1 - Mathf.abs(x));
}

/** Adds the force of the acceleration's gradient along axis `column`, or for 3 of its value. */
function addFieldColumn(crowd: Crowd, column: i32, acceleration: v128): void {
  const vectors = crowd.vectors, forces = workArray(crowd, FORCES); // prettier-ignore
  const moments = tableAt(crowd, crowd.frame.moments) + 16 * column * vectors;
  for (let i = 0; i < vectors; i++)
    setVector(forces, i, add(vectorAt(forces, i), mixRows(moments, 4 * vectors, i, acceleration)));
}

/** Scales the forces down, so that a linear body would give way by no more than `most` times what training saw. */
export function limitForces(crowd: Crowd, most: f32): void {
  const frame = crowd.frame, forces = workArray(crowd, FORCES); // prettier-ignore
  let energy = splat(0), reach = energy; // prettier-ignore
  for (let i = 0; i < crowd.vectors; i++) {
    const displacement = div(vectorAt(forces, i), vectorAt(coefficients(crowd, MODE_LOAD_SPRING), i));
    energy = mulAdd(displacement, vectorAt(forces, i), energy);
    reach = mulAdd(displacement, displacement, reach);
  }
  const ofStrain = frame.trainedStrain / Mathf.sqrt(sumLanes(energy) / Mathf.max(1, frame.stiffness));
  const factor = most * Mathf.min(ofStrain, frame.trainedReach / Mathf.sqrt(sumLanes(reach)));
  if (factor >= 1) return;
  for (let i = 0; i < crowd.vectors; i++)
    setVector(forces, i, factor > 0 ? scale(vectorAt(forces, i), factor) : splat(0));
}

/** Fills the forces for a substep. `field` is 0 for an instance that stands still. Returns whether a poke is under way. */
export function gatherLoads(crowd: Crowd, substep: i32, field: usize): bool {
  const frame = crowd.frame, placement = crowd.placement, forces = workArray(crowd, FORCES); // prettier-ignore
  memory.fill(forces, 0, 16 * crowd.vectors);
  let isPoked = false;
  for (let slot = 0; slot < 2; slot++) {
    const left = floatAt(pushSeconds(crowd), slot);
    if (!(left > 0)) continue;
    const share = Mathf.min(1, left / frame.timeStep);
    addScaled(forces, forces, ownArray(crowd, OWN_PUSHES + slot), share, crowd.vectors);
    setFloat(pushSeconds(crowd), slot, Mathf.max(0, left - frame.timeStep));
    isPoked = true;
  }
  const first = waveAt(frame.firstWave, placement.sphere, f32(substep) * frame.firstWaveRate);
  const second = waveAt(frame.secondWave, placement.sphere, f32(substep) * frame.secondWaveRate);
  const inWorld = add(frame.gravity, scale(frame.wind, 1 + (frame.gustiness * (first + second)) / 2));
  const hasWeight = dot(inWorld, inWorld) > 0;
  const inverse = changetype<usize>(placement) + offsetof<CrowdPlacement>("inverseX");
  if (hasWeight) addFieldColumn(crowd, 3, transform(inverse, inWorld));
  for (let column = 0; column < 4 && field; column++)
    addFieldColumn(crowd, column, vectorAt(field, 4 * substep + column));
  if (isPoked || hasWeight || field) limitForces(crowd, MAX_LOAD);
  return isPoked;
}
