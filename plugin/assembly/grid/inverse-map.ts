// Eulerian quadrature: points on a lattice in the world, whose material is found by inverting the map.
import { gradientOf, Kinematics, kinematicsAt } from "../decoder/decoder";
import { nodePosition } from "./grid";
import { interpolateMap, MapTable } from "./map-table";
import { combine, determinant, solve } from "../math/matrix3";
import { add, dot, intAt, scale, setVector, splat, sub, vectorAt, withW } from "../math/simd";
import { Quadrature } from "./quadrature";
import { decodeSeed, isSound, LEAST_VOLUME_RATIO, listCandidates, nearestCandidate } from "./seeds";
import { distanceAt } from "./volume";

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
    if (!isDeep || step > 0) depth = -distanceAt(quadrature.volume, point) / spacing;
    const change = sub(point, guess);
    if (dot(change, change) < INVERSION_TOLERANCE * INVERSION_TOLERANCE * spacing * spacing) {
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

/**
 * Fills the active cells, each from the nearest of `seeds`: material points, with the samples first. `kinematics` has
 * room for the seeds, and `candidates` for four floats each and three more.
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
  let groups = 0;
  for (let c = 0; c < quadrature.cellCount; c++) {
    const owner = intAt(quadrature.owners, c);
    if (c == 0 || owner != intAt(quadrature.owners, c - 1))
      groups = listCandidates(kinematics, seedCount, owner, quadrature.grid.cellSize, candidates);
    const center = nodePosition(quadrature.grid, intAt(quadrature.cells, c));
    const nearest = nearestCandidate(candidates, groups, center);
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
