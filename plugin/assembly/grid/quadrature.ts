// Quadrature for the hyper-reduced step: which points carry material to the nodes that the samples read.
// A "cell" here is the cube of points nearest to one node, so it shares that node's number.
import { allocate, Arena, create } from "../arena";
import { gradientOf, kinematicsAt } from "../decoder/decoder";
import { createGrid, fitGrid, Grid, nearestNode, nodeCount, nodeOffset, nodePosition } from "./grid";
import { determinant, solve } from "../math/matrix3";
import { add, dot, intAt, scale, setInt, setVector, splat, sub, vectorAt, withW } from "../math/simd";
import { distanceAt, Volume } from "./volume";

@unmanaged
export class Quadrature {
  grid: Grid;
  volume: Volume;
  /** For each stored node, the last step in which its cell was active. This spares clearing the whole grid. */
  stamps: usize;
  stamp: i32;
  /** The active cells: those within two of a sample's. */
  cells: usize;
  cellCount: i32;
  capacity: i32;
  /** Between Eulerian points. */
  spacing: f32;
  /** The finished points: a material point with its rest volume in the last lane, and a Kinematics each. */
  points: usize;
  kinematics: usize;
  count: i32;
}

export function createQuadrature(arena: Arena, volume: Volume, cellSize: f32): Quadrature {
  const quadrature = create<Quadrature>(arena);
  quadrature.grid = createGrid(arena, cellSize);
  quadrature.volume = volume;
  return quadrature;
}

/** Fits the grid to the samples and lists the active cells. Returns their number, or −1. */
export function activateCells(quadrature: Quadrature, samples: usize, sampleCount: i32): i32 {
  const grid = quadrature.grid;
  let low = splat(Infinity);
  let high = splat(-Infinity);
  for (let i = 0; i < sampleCount; i++) {
    low = f32x4.min(low, kinematicsAt(samples, i).position);
    high = f32x4.max(high, kinematicsAt(samples, i).position);
  }
  if (!fitGrid(grid, low, high, 3)) return -1;
  if (quadrature.capacity < nodeCount(grid)) {
    quadrature.capacity = grid.capacity;
    quadrature.stamps = allocate(grid.arena, grid.capacity * 4);
    quadrature.cells = allocate(grid.arena, grid.capacity * 4);
  }
  const stamp = ++quadrature.stamp;
  let count = 0;
  for (let sample = 0; sample < sampleCount; sample++) {
    const center = nearestNode(grid, kinematicsAt(samples, sample).position);
    for (let k = -2; k <= 2; k++) {
      for (let j = -2; j <= 2; j++) {
        const line = center + nodeOffset(grid, 0, j, k);
        for (let cell = line - 2; cell <= line + 2; cell++) {
          if (intAt(quadrature.stamps, cell) == stamp) continue;
          setInt(quadrature.stamps, cell, stamp);
          setInt(quadrature.cells, count++, cell);
        }
      }
    }
  }
  return (quadrature.cellCount = count);
}

/** Starts a step's list of finished points in the given buffers, which have room for three more than are added. */
export function beginQuadrature(quadrature: Quadrature, points: usize, kinematics: usize): void {
  quadrature.points = points;
  quadrature.kinematics = kinematics;
  quadrature.count = 0;
}

export function finishedCount(quadrature: Quadrature): i32 {
  return quadrature.count;
}

// @inline
function finish(quadrature: Quadrature, point: v128, position: v128, kinematics: usize, index: i32): void {
  const from = kinematicsAt(kinematics, index);
  const to = kinematicsAt(quadrature.kinematics, quadrature.count);
  to.position = position;
  to.gradientX = from.gradientX;
  to.gradientY = from.gradientY;
  to.gradientZ = from.gradientZ;
  to.velocity = from.velocity;
  setVector(quadrature.points, quadrature.count++, point);
}

/** Keeps the material points, rest volume in the last lane, that lie in active cells. */
export function addLagrangianPoints(
  quadrature: Quadrature,
  points: usize,
  kinematics: usize,
  count: i32,
): void {
  const grid = quadrature.grid;
  const last = f32x4(f32(grid.sizeX - 1), f32(grid.sizeY - 1), f32(grid.sizeZ - 1), 0);
  for (let i = 0; i < count; i++) {
    const position = kinematicsAt(kinematics, i).position;
    const at = sub(scale(position, 1 / grid.cellSize), grid.first);
    const stored = (i32x4.bitmask(v128.and(f32x4.gt(at, splat(0)), f32x4.lt(at, last))) & 7) == 7;
    if (stored && intAt(quadrature.stamps, nearestNode(grid, position)) == quadrature.stamp) {
      finish(quadrature, vectorAt(points, i), position, kinematics, i);
    }
  }
}

/** Below this volume ratio a point counts as crushed, and the map is not inverted there. */
// @shared
export const LEAST_VOLUME_RATIO: f32 = 0.1;
/** In spacings: how far outside the body a guess may lie and still be tried, and the step at which Newton stops. */
// @shared
export const INVERSION_REACH: f32 = 0.75;
// @shared
export const INVERSION_TOLERANCE: f32 = 0.15;

/**
 * Lays `perCell`³ points in each active cell and guesses their material points from the nearest seed, a material
 * point whose kinematics are known. Writes those that may lie in the body and returns their number.
 */
export function guessEulerianPoints(
  quadrature: Quadrature,
  perCell: i32,
  seeds: usize,
  seedKinematics: usize,
  seedCount: i32,
  guesses: usize,
  targets: usize,
): i32 {
  const grid = quadrature.grid;
  const spacing = (quadrature.spacing = grid.cellSize / f32(perCell));
  let count = 0;
  for (let c = 0; c < quadrature.cellCount; c++) {
    const center = nodePosition(grid, intAt(quadrature.cells, c));
    let nearest = -1;
    let least: f32 = Infinity;
    for (let i = 0; i < seedCount; i++) {
      const gap = sub(center, kinematicsAt(seedKinematics, i).position);
      const distance = dot(gap, gap);
      if (distance < least && determinant(gradientOf(kinematicsAt(seedKinematics, i))) > LEAST_VOLUME_RATIO) {
        least = distance;
        nearest = i;
      }
    }
    if (nearest < 0) continue;
    const seed = kinematicsAt(seedKinematics, nearest);
    const corner = sub(center, splat((grid.cellSize - spacing) / 2));
    for (let k = 0; k < perCell; k++) {
      for (let j = 0; j < perCell; j++) {
        for (let i = 0; i < perCell; i++) {
          const target = withW(add(corner, scale(f32x4(f32(i), f32(j), f32(k), 0), spacing)), 0);
          const guess = add(vectorAt(seeds, nearest), solve(gradientOf(seed), sub(target, seed.position)));
          if (!(distanceAt(quadrature.volume, guess) < INVERSION_REACH * spacing)) continue;
          setVector(guesses, count, guess);
          setVector(targets, count++, target);
        }
      }
    }
  }
  return count;
}

/**
 * One Newton step of the inverse map. A converged point is finished with the share of its cube that lies in the
 * body, which keeps the forces continuous as the surface crosses it. Returns how many remain, moved to the front.
 */
export function refineEulerianPoints(
  quadrature: Quadrature,
  guesses: usize,
  targets: usize,
  kinematics: usize,
  count: i32,
): i32 {
  const spacing = quadrature.spacing;
  let remaining = 0;
  for (let i = 0; i < count; i++) {
    const gradient = gradientOf(kinematicsAt(kinematics, i));
    const volumeRatio = determinant(gradient);
    if (!(volumeRatio > LEAST_VOLUME_RATIO)) continue;
    const target = vectorAt(targets, i);
    const step = solve(gradient, sub(target, kinematicsAt(kinematics, i).position));
    const point = add(vectorAt(guesses, i), step);
    const depth = -distanceAt(quadrature.volume, point) / spacing;
    if (dot(step, step) < INVERSION_TOLERANCE * INVERSION_TOLERANCE * spacing * spacing) {
      const restVolume = (Mathf.min(0.5 + depth, 1) * spacing * spacing * spacing) / volumeRatio;
      if (restVolume > 0) finish(quadrature, withW(point, restVolume), target, kinematics, i);
    } else if (depth > -INVERSION_REACH) {
      setVector(guesses, remaining, point);
      setVector(targets, remaining++, target);
    }
  }
  return remaining;
}
