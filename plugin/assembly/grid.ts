// The background grid and the two transfers, with quadratic B-splines. Node (i, j, k) lies at (i, j, k) · cellSize.
// The grid stores only a box of nodes, which is fitted to the material each step.
import { allocate, Arena, create } from "./arena";
import { add, cross, div, dot, laneW, laneX, laneY, laneZ, mul, mulAdd, scale, setVector } from "./simd";
import { splat, sub, vectorAt } from "./simd";

@unmanaged
export class Grid {
  /** The first stored node's coordinates, as floats. */
  first: v128;
  sizeX: i32;
  sizeY: i32;
  sizeZ: i32;
  cellSize: f32;
  /** A v128 a node: momentum and mass, and after `updateNode` velocity and mass. */
  nodes: usize;
  capacity: i32;
  arena: Arena;
}

const MAX_NODES: f32 = 3e7;

export function createGrid(arena: Arena, cellSize: f32): Grid {
  const grid = create<Grid>(arena);
  grid.cellSize = cellSize;
  grid.arena = arena;
  return grid;
}

/** Stores the nodes within `margin` of those nearest to the box. False if the box is absurd or not finite. */
export function fitGrid(grid: Grid, low: v128, high: v128, margin: f32): bool {
  grid.first = sub(f32x4.nearest(scale(low, 1 / grid.cellSize)), splat(margin));
  const size = add(sub(f32x4.nearest(scale(high, 1 / grid.cellSize)), grid.first), splat(margin + 1));
  const count = laneX(size) * laneY(size) * laneZ(size);
  if (!(count > 0 && count < MAX_NODES)) return false;
  grid.sizeX = i32(laneX(size));
  grid.sizeY = i32(laneY(size));
  grid.sizeZ = i32(laneZ(size));
  if (nodeCount(grid) > grid.capacity) {
    grid.capacity = i32(count * 1.5);
    grid.nodes = allocate(grid.arena, usize(grid.capacity) << 4);
  }
  return true;
}

// @inline
export function nodeCount(grid: Grid): i32 {
  return grid.sizeX * grid.sizeY * grid.sizeZ;
}

// @inline
export function nodeOffset(grid: Grid, i: i32, j: i32, k: i32): i32 {
  return i + grid.sizeX * (j + grid.sizeY * k);
}

// @inline
export function nearestNode(grid: Grid, position: v128): i32 {
  const at = sub(f32x4.nearest(scale(position, 1 / grid.cellSize)), grid.first);
  return nodeOffset(grid, i32(laneX(at)), i32(laneY(at)), i32(laneZ(at)));
}

// @inline
export function nodePosition(grid: Grid, node: i32): v128 {
  const line = node / grid.sizeX;
  const at = f32x4(f32(node - line * grid.sizeX), f32(line % grid.sizeY), f32(line / grid.sizeY), 0);
  return scale(add(at, grid.first), grid.cellSize);
}

// For the three nodes along each axis (one v128 a node, one lane an axis): the weight, its derivative, and the
// weight times the way from the point to the node.
const weights = memory.data(48, 16);
const slopes = memory.data(48, 16);
const levers = memory.data(48, 16);

// @inline
function setNodeWeights(node: i32, weight: v128, slope: v128, offset: v128, cellSize: f32): void {
  setVector(weights, node, weight);
  setVector(slopes, node, scale(slope, 1 / cellSize));
  setVector(levers, node, mul(weight, scale(sub(splat(f32(node - 1)), offset), cellSize)));
}

/** Fills the tables above and returns the address of the stencil's first node. */
// @inline
function stencil(grid: Grid, position: v128): usize {
  const scaled = scale(position, 1 / grid.cellSize);
  const offset = sub(scaled, f32x4.nearest(scaled));
  const below = sub(offset, splat(0.5));
  const above = add(offset, splat(0.5));
  setNodeWeights(0, scale(mul(below, below), 0.5), below, offset, grid.cellSize);
  setNodeWeights(1, sub(splat(0.75), mul(offset, offset)), scale(offset, -2), offset, grid.cellSize);
  setNodeWeights(2, scale(mul(above, above), 0.5), above, offset, grid.cellSize);
  return grid.nodes + (usize(nearestNode(grid, position) - nodeOffset(grid, 1, 1, 1)) << 4);
}

// @inline
function factor(table: usize, node: i32, axis: i32): v128 {
  return v128.load32_splat(table + node * 16 + axis * 4);
}

/** What the affine momentum and the stress give a node along one axis. */
// @inline
function axisTerm(node: i32, axis: i32, affine: v128, stress: v128): v128 {
  return mulAdd(factor(levers, node, axis), affine, mul(factor(slopes, node, axis), stress));
}

/**
 * Adds N · (momentum + mass · affine · (node − position)) + impulseFactor · stress · ∇N to the point's 27 nodes.
 * `momentum` carries the mass in its last lane. `affine` is a matrix, or 0 for the PIC transfer.
 */
export function scatter(
  grid: Grid,
  position: v128,
  momentum: v128,
  affine: usize,
  stress: usize,
  impulseFactor: f32,
): void {
  const corner = stencil(grid, position);
  const mass = affine ? laneW(momentum) : 0;
  const matrix = affine ? affine : stress;
  const affineX = scale(vectorAt(matrix, 0), mass);
  const stressX = scale(vectorAt(stress, 0), impulseFactor);
  const x0 = mulAdd(factor(weights, 0, 0), momentum, axisTerm(0, 0, affineX, stressX));
  const x1 = mulAdd(factor(weights, 1, 0), momentum, axisTerm(1, 0, affineX, stressX));
  const x2 = mulAdd(factor(weights, 2, 0), momentum, axisTerm(2, 0, affineX, stressX));
  const affineY = scale(vectorAt(matrix, 1), mass);
  const stressY = scale(vectorAt(stress, 1), impulseFactor);
  for (let k = 0; k < 3; k++) {
    const z = axisTerm(k, 2, scale(vectorAt(matrix, 2), mass), scale(vectorAt(stress, 2), impulseFactor));
    for (let j = 0; j < 3; j++) {
      const weight = mul(factor(weights, j, 1), factor(weights, k, 2));
      const yz = mulAdd(
        axisTerm(j, 1, affineY, stressY),
        factor(weights, k, 2),
        mul(factor(weights, j, 1), z),
      );
      const line = corner + (usize(nodeOffset(grid, 0, j, k)) << 4);
      setVector(line, 0, add(vectorAt(line, 0), mulAdd(x0, weight, mul(factor(weights, 0, 0), yz))));
      setVector(line, 1, add(vectorAt(line, 1), mulAdd(x1, weight, mul(factor(weights, 1, 0), yz))));
      setVector(line, 2, add(vectorAt(line, 2), mulAdd(x2, weight, mul(factor(weights, 2, 0), yz))));
    }
  }
}

// @inline
function weigh(first: v128, second: v128, third: v128, table: usize, axis: i32): v128 {
  const sum = mulAdd(second, factor(table, 1, axis), mul(first, factor(table, 0, axis)));
  return mulAdd(third, factor(table, 2, axis), sum);
}

/** From the three nodes along an axis, each already averaged over the other two axes. */
// @inline
function setDerivatives(grid: Grid, out: usize, axis: i32, first: v128, second: v128, third: v128): void {
  const inverseInertia: f32 = 4 / (grid.cellSize * grid.cellSize);
  setVector(out, axis, weigh(first, second, third, slopes, axis));
  setVector(out, 3 + axis, scale(weigh(first, second, third, levers, axis), inverseInertia));
}

const layers = memory.data(48, 16);

/**
 * Returns the grid's velocity at a point, and writes two matrices to `derivatives`: the velocity gradient, then
 * the affine velocity of APIC. The last lanes of all of these are meaningless.
 */
export function gather(grid: Grid, position: v128, derivatives: usize): v128 {
  let front = stencil(grid, position);
  const line = usize(grid.sizeX) << 4;
  const layer = line * grid.sizeY;
  let x0 = splat(0), x1 = x0, x2 = x0, y0 = x0, y1 = x0, y2 = x0; // prettier-ignore
  for (let k = 0; k < 3; k++, front += layer) {
    const middle = front + line;
    const back = middle + line;
    const weight = factor(weights, k, 2);
    x0 = mulAdd(weigh(vectorAt(front, 0), vectorAt(middle, 0), vectorAt(back, 0), weights, 1), weight, x0);
    x1 = mulAdd(weigh(vectorAt(front, 1), vectorAt(middle, 1), vectorAt(back, 1), weights, 1), weight, x1);
    x2 = mulAdd(weigh(vectorAt(front, 2), vectorAt(middle, 2), vectorAt(back, 2), weights, 1), weight, x2);
    const inFront = weigh(vectorAt(front, 0), vectorAt(front, 1), vectorAt(front, 2), weights, 0);
    const inMiddle = weigh(vectorAt(middle, 0), vectorAt(middle, 1), vectorAt(middle, 2), weights, 0);
    const inBack = weigh(vectorAt(back, 0), vectorAt(back, 1), vectorAt(back, 2), weights, 0);
    y0 = mulAdd(inFront, weight, y0);
    y1 = mulAdd(inMiddle, weight, y1);
    y2 = mulAdd(inBack, weight, y2);
    setVector(layers, k, weigh(inFront, inMiddle, inBack, weights, 1));
  }
  setDerivatives(grid, derivatives, 0, x0, x1, x2);
  setDerivatives(grid, derivatives, 1, y0, y1, y2);
  setDerivatives(grid, derivatives, 2, vectorAt(layers, 0), vectorAt(layers, 1), vectorAt(layers, 2));
  return weigh(x0, x1, x2, weights, 0);
}

/** A region whose nodes move as told: a box grown by a radius, so that either may be a point. */
@unmanaged
export class Boundary {
  low: v128;
  /** The last lane is the radius. */
  high: v128;
  /** The velocity of the origin. */
  velocity: v128;
  angularVelocity: v128;
}

/** Turns a node's momentum into its velocity, or gives it that of the last boundary it lies in. */
// @inline
export function updateNode(
  grid: Grid,
  node: i32,
  position: v128,
  boundaries: usize,
  boundaryCount: i32,
): void {
  const momentum = vectorAt(grid.nodes, node);
  const mass = laneW(momentum);
  let velocity = mass > 0 ? div(momentum, splat(mass)) : splat(0);
  for (let i = 0; i < boundaryCount; i++) {
    const boundary = changetype<Boundary>(boundaries + i * offsetof<Boundary>());
    const gap = sub(position, f32x4.pmin(f32x4.pmax(position, boundary.low), boundary.high));
    const radius = laneW(boundary.high);
    if (dot(gap, gap) <= radius * radius)
      velocity = add(boundary.velocity, cross(boundary.angularVelocity, position));
  }
  setVector(grid.nodes, node, f32x4.replace_lane(velocity, 3, mass));
}
