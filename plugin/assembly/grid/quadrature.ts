// Quadrature for the hyper-reduced step: which points carry material to the nodes that the samples read.
// A "cell" here is the cube of points nearest to one node, so it shares that node's number.
import { allocate, Arena, create } from "../arena";
import { kinematicsAt } from "../decoder/decoder";
import { createGrid, fitGrid, Grid, nearestNode, nodeCount, nodeOffset } from "./grid";
import { interpolateMap, MapTable } from "./map-table";
import { intAt, scale, setInt, setVector, splat, sub, vectorAt } from "../math/simd";
import { Volume } from "./volume";

@unmanaged
export class Quadrature {
  grid: Grid;
  volume: Volume;
  /** For each stored node, the last step in which its cell was active. This spares clearing the whole grid. */
  stamps: usize;
  stamp: i32;
  /** The active cells: those within two of a sample's. Each has that sample's number in `owners`. */
  cells: usize;
  owners: usize;
  cellCount: i32;
  capacity: i32;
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
    quadrature.owners = allocate(grid.arena, grid.capacity * 4);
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
          setInt(quadrature.owners, count, sample);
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

/** Keeps the material points, rest volume in the last lane, that lie in active cells. */
export function addLagrangianPoints(
  quadrature: Quadrature,
  table: MapTable,
  points: usize,
  count: i32,
): void {
  const grid = quadrature.grid;
  const last = f32x4(f32(grid.sizeX - 1), f32(grid.sizeY - 1), f32(grid.sizeZ - 1), 0);
  for (let i = 0; i < count; i++) {
    const found = kinematicsAt(quadrature.kinematics, quadrature.count);
    interpolateMap(table, vectorAt(points, i), found);
    const at = sub(scale(found.position, 1 / grid.cellSize), grid.first);
    const stored = (i32x4.bitmask(v128.and(f32x4.gt(at, splat(0)), f32x4.lt(at, last))) & 7) == 7;
    if (stored && intAt(quadrature.stamps, nearestNode(grid, found.position)) == quadrature.stamp)
      setVector(quadrature.points, quadrature.count++, vectorAt(points, i));
  }
}
