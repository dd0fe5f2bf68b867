// Eulerian quadrature: points on a lattice in the world, whose material is found by inverting the map.
import { gradientOf, Kinematics, kinematicsAt } from "../decoder/decoder";
import { nodePosition } from "./grid";
import { interpolateMap, MapTable } from "./map-table";
import { combine, determinant, solve } from "../math/matrix3";
import { add, dot, intAt, laneW, scale, setInt, setVector, splat, sub, vectorAt, withW } from "../math/simd";
import { Quadrature } from "./quadrature";
import { distanceAt } from "./volume";

/** Below this volume ratio a point counts as crushed, and the map is not inverted there. */
// @shared
export const LEAST_VOLUME_RATIO: f32 = 0.1;
/** In spacings: how far outside the body a guess may lie and still be tried, and the step at which Newton stops. */
// @shared
export const INVERSION_REACH: f32 = 0.75;
// @shared
export const INVERSION_TOLERANCE: f32 = 0.15;
/** Newton steps, after which a point that has not converged is dropped. */
// @shared
export const INVERSION_STEPS = 4;

/** The material point at `target`, if the map were as linear as it is at `point`. */
// @inline
function newtonStep(point: v128, kinematics: Kinematics, target: v128): v128 {
  return add(point, solve(gradientOf(kinematics), sub(target, kinematics.position)));
}

// @inline
function squaredDistance(a: v128, b: v128): f32 {
  return dot(sub(a, b), sub(a, b));
}

// @inline
function isSound(seed: Kinematics): bool {
  return laneW(seed.velocity) > LEAST_VOLUME_RATIO;
}

/** Leaves the volume ratio in the last lane of the velocity. */
function decodeSeed(table: MapTable, point: v128, out: Kinematics): void {
  interpolateMap(table, point, out);
  out.velocity = withW(out.velocity, determinant(gradientOf(out)));
}

/** Adds the point at `target`, with the share of its cube that lies in the body. That keeps the forces continuous. */
// @inline
function addPoint(
  quadrature: Quadrature,
  table: MapTable,
  target: v128,
  guess: v128,
  spacing: f32,
  isDeep: bool,
): void {
  const found = kinematicsAt(quadrature.kinematics, quadrature.count);
  let depth = isDeep ? f32(1) : -distanceAt(quadrature.volume, guess) / spacing;
  for (let step = 0; step < INVERSION_STEPS && depth > -INVERSION_REACH; step++) {
    interpolateMap(table, guess, found);
    const volumeRatio = determinant(gradientOf(found));
    if (!(volumeRatio > LEAST_VOLUME_RATIO)) return;
    const point = newtonStep(guess, found, target);
    depth = -distanceAt(quadrature.volume, point) / spacing;
    if (squaredDistance(point, guess) < INVERSION_TOLERANCE * INVERSION_TOLERANCE * spacing * spacing) {
      const restVolume = (min<f32>(0.5 + depth, 1) * spacing * spacing * spacing) / volumeRatio;
      found.position = target;
      if (restVolume > 0) setVector(quadrature.points, quadrature.count++, withW(point, restVolume));
      return;
    }
    guess = point;
  }
}

const middle = changetype<Kinematics>(memory.data(offsetof<Kinematics>(), 16));

/** Carries the inverse map from a seed to a cell's centre, and from there to its `perCell`³ points. */
function fillCell(
  quadrature: Quadrature,
  table: MapTable,
  perCell: i32,
  center: v128,
  point: v128,
  seed: Kinematics,
): void {
  const cellSize = quadrature.grid.cellSize;
  const spacing = cellSize / f32(perCell);
  const atCenter = newtonStep(point, seed, center);
  const distance = distanceAt(quadrature.volume, atCenter);
  if (!(distance < cellSize + INVERSION_REACH * spacing)) return;
  decodeSeed(table, atCenter, middle);
  if (isSound(middle)) {
    point = atCenter;
    seed = middle;
  }
  const first = withW(sub(center, splat((cellSize - spacing) / 2)), 0);
  const corner = newtonStep(point, seed, first);
  const alongX = solve(gradientOf(seed), f32x4(spacing, 0, 0, 0));
  const alongY = solve(gradientOf(seed), f32x4(0, spacing, 0, 0));
  const alongZ = solve(gradientOf(seed), f32x4(0, 0, spacing, 0));
  for (let k = 0; k < perCell; k++) {
    for (let j = 0; j < perCell; j++) {
      for (let i = 0; i < perCell; i++) {
        const steps = f32x4(f32(i), f32(j), f32(k), 0);
        const guess = add(corner, combine(alongX, alongY, alongZ, steps));
        addPoint(quadrature, table, add(first, scale(steps, spacing)), guess, spacing, distance < -cellSize);
      }
    }
  }
}

/** A sample's cells lie within 4.4 cells of it, so a seed that is twice as far is never the nearest. */
const SEED_REACH: f32 = 9;

/**
 * Fills the active cells, each from the nearest of `seeds`: material points, with the samples first. `kinematics` has
 * room for the seeds, and `candidates` for their numbers.
 */
export function addEulerianPoints(
  quadrature: Quadrature,
  table: MapTable,
  perCell: i32,
  seeds: usize,
  seedCount: i32,
  kinematics: usize,
  candidates: usize,
): void {
  for (let i = 0; i < seedCount; i++) decodeSeed(table, vectorAt(seeds, i), kinematicsAt(kinematics, i));
  let count = 0;
  for (let c = 0; c < quadrature.cellCount; c++) {
    const owner = intAt(quadrature.owners, c);
    if (c == 0 || owner != intAt(quadrature.owners, c - 1)) {
      const sample = kinematicsAt(kinematics, owner);
      const reach = isSound(sample) ? SEED_REACH * quadrature.grid.cellSize : f32(Infinity);
      count = 0;
      for (let i = 0; i < seedCount; i++) {
        const seed = kinematicsAt(kinematics, i);
        if (isSound(seed) && squaredDistance(seed.position, sample.position) < reach * reach)
          setInt(candidates, count++, i);
      }
    }
    const center = nodePosition(quadrature.grid, intAt(quadrature.cells, c));
    let nearest = -1;
    let least: f32 = Infinity;
    for (let i = 0; i < count; i++) {
      const distance = squaredDistance(center, kinematicsAt(kinematics, intAt(candidates, i)).position);
      if (distance < least) {
        least = distance;
        nearest = intAt(candidates, i);
      }
    }
    if (nearest >= 0)
      fillCell(
        quadrature,
        table,
        perCell,
        center,
        vectorAt(seeds, nearest),
        kinematicsAt(kinematics, nearest),
      );
  }
}
