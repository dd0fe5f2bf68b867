// The background grid and the two transfers, with quadratic B-splines. Node (i, j, k) lies at (i, j, k) · cellSize.
// The grid stores only a box of nodes, which is fitted to the material each step.
import { allocate, Arena, create } from "../arena";
import {
  add,
  cross,
  div,
  dot,
  laneW,
  laneX,
  laneY,
  laneZ,
  mul,
  mulAdd,
  scale,
  setVector,
  splat,
  sub,
  vectorAt,
} from "../math/simd";
import { factor, LEVERS, setWeights, SLOPES, Stencil, weigh, WEIGHTS, weighSides } from "./stencil";

@unmanaged
export class Grid {
  /** The first stored node's coordinates, as floats. */
  first: v128;
  sizeX: i32;
  sizeY: i32;
  sizeZ: i32;
  cellSize: f32;
  inverseCellSize: f32;
  /** A v128 a node: momentum and mass, and after `updateNode` velocity and mass. */
  nodes: usize;
  capacity: i32;
  arena: Arena;
}

const MAX_NODES: f32 = 3e7;

export function createGrid(arena: Arena, cellSize: f32): Grid {
  const grid = create<Grid>(arena);
  grid.cellSize = cellSize;
  grid.inverseCellSize = 1 / cellSize;
  grid.arena = arena;
  return grid;
}

/** Stores the nodes within `margin` of those nearest to the box. False if the box is absurd or not finite. */
export function fitGrid(grid: Grid, low: v128, high: v128, margin: f32): bool {
  grid.first = sub(f32x4.nearest(scale(low, grid.inverseCellSize)), splat(margin));
  const size = add(sub(f32x4.nearest(scale(high, grid.inverseCellSize)), grid.first), splat(margin + 1));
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
  const at = sub(f32x4.nearest(scale(position, grid.inverseCellSize)), grid.first);
  return nodeOffset(grid, i32(laneX(at)), i32(laneY(at)), i32(laneZ(at)));
}

// @inline
export function nodePosition(grid: Grid, node: i32): v128 {
  const line = node / grid.sizeX;
  const at = f32x4(f32(node - line * grid.sizeX), f32(line % grid.sizeY), f32(line / grid.sizeY), 0);
  return scale(add(at, grid.first), grid.cellSize);
}

// @inline
export function locate(grid: Grid, position: v128, stencil: Stencil): void {
  const scaled = scale(position, grid.inverseCellSize);
  const nearest = f32x4.nearest(scaled);
  const at = sub(nearest, grid.first);
  const node = nodeOffset(grid, i32(laneX(at)) - 1, i32(laneY(at)) - 1, i32(laneZ(at)) - 1);
  stencil.corner = grid.nodes + (usize(node) << 4);
  setWeights(stencil, sub(scaled, nearest));
}

/** What the affine momentum and the stress give the node on one side (0 or 1) along one axis. */
// @inline
function sideTerm(stencil: Stencil, side: i32, axis: i32, affine: v128, stress: v128): v128 {
  return mulAdd(
    factor(stencil, LEVERS, side, axis),
    affine,
    mul(factor(stencil, SLOPES, side, axis), stress),
  );
}

// @inline
function addTo(node: usize, value: v128): void {
  v128.store(node, add(v128.load(node), value));
}

/** Shares `value` among three nodes along x, and moves `weight` times each side's term from the middle to it. */
// @inline
function spreadLine(
  stencil: Stencil,
  line: usize,
  value: v128,
  weight: v128,
  below: v128,
  above: v128,
): void {
  const first = mulAdd(factor(stencil, WEIGHTS, 0, 0), value, mul(weight, below));
  const third = mulAdd(factor(stencil, WEIGHTS, 2, 0), value, mul(weight, above));
  addTo(line, first);
  addTo(line + 16, sub(sub(value, first), third));
  addTo(line + 32, third);
}

/**
 * Adds N · (momentum + mass · affine · (node − position)) + impulseFactor · stress · ∇N to a point's 27 nodes.
 * `momentum` carries the mass in its last lane. `affine` is a matrix, or 0 for the PIC transfer.
 */
// @inline
export function scatter(
  grid: Grid,
  stencil: Stencil,
  momentum: v128,
  affine: usize,
  stress: usize,
  impulseFactor: f32,
): void {
  const line = usize(grid.sizeX) << 4;
  const layer = line * grid.sizeY;
  const matrix = affine ? affine : stress;
  const ofAffine = splat(affine ? laneW(momentum) * grid.cellSize : 0);
  const ofStress = splat(impulseFactor * grid.inverseCellSize);
  const affineX = mul(vectorAt(matrix, 0), ofAffine), stressX = mul(vectorAt(stress, 0), ofStress); // prettier-ignore
  const affineY = mul(vectorAt(matrix, 1), ofAffine), stressY = mul(vectorAt(stress, 1), ofStress); // prettier-ignore
  const affineZ = mul(vectorAt(matrix, 2), ofAffine), stressZ = mul(vectorAt(stress, 2), ofStress); // prettier-ignore
  const x0 = sideTerm(stencil, 0, 0, affineX, stressX);
  const x2 = sideTerm(stencil, 1, 0, affineX, stressX);
  const y0 = sideTerm(stencil, 0, 1, affineY, stressY);
  const y2 = sideTerm(stencil, 1, 1, affineY, stressY);
  const z0 = mulAdd(factor(stencil, WEIGHTS, 0, 2), momentum, sideTerm(stencil, 0, 2, affineZ, stressZ));
  const z2 = mulAdd(factor(stencil, WEIGHTS, 2, 2), momentum, sideTerm(stencil, 1, 2, affineZ, stressZ));
  const corner = stencil.corner;
  spreadLayer(stencil, corner, line, z0, factor(stencil, WEIGHTS, 0, 2), x0, x2, y0, y2);
  spreadLayer(
    stencil,
    corner + layer,
    line,
    sub(sub(momentum, z0), z2),
    factor(stencil, WEIGHTS, 1, 2),
    x0,
    x2,
    y0,
    y2,
  );
  spreadLayer(stencil, corner + 2 * layer, line, z2, factor(stencil, WEIGHTS, 2, 2), x0, x2, y0, y2);
}

/** The same for the three lines of a layer. */
// @inline
function spreadLayer(
  stencil: Stencil,
  front: usize,
  line: usize,
  value: v128,
  weight: v128,
  x0: v128,
  x2: v128,
  y0: v128,
  y2: v128,
): void {
  const first = mulAdd(factor(stencil, WEIGHTS, 0, 1), value, mul(weight, y0));
  const third = mulAdd(factor(stencil, WEIGHTS, 2, 1), value, mul(weight, y2));
  spreadLine(stencil, front, first, mul(weight, factor(stencil, WEIGHTS, 0, 1)), x0, x2);
  spreadLine(
    stencil,
    front + line,
    sub(sub(value, first), third),
    mul(weight, factor(stencil, WEIGHTS, 1, 1)),
    x0,
    x2,
  );
  spreadLine(stencil, front + 2 * line, third, mul(weight, factor(stencil, WEIGHTS, 2, 1)), x0, x2);
}

/** From the three nodes along an axis, each already averaged over the other two axes. */
// @inline
function setDerivatives(
  stencil: Stencil,
  out: usize,
  inverseCellSize: f32,
  axis: i32,
  first: v128,
  second: v128,
  third: v128,
): void {
  const below = scale(sub(first, second), inverseCellSize);
  const above = scale(sub(third, second), inverseCellSize);
  setVector(out, axis, weighSides(stencil, SLOPES, axis, below, above));
  setVector(out, 3 + axis, scale(weighSides(stencil, LEVERS, axis, below, above), 4));
}

const layers = memory.data(48, 16);

/**
 * Returns the grid's velocity at a point, and writes two matrices to `derivatives`: the velocity gradient, then
 * the affine velocity of APIC. The nodes' last lanes are carried along.
 */
// @inline
export function gather(grid: Grid, stencil: Stencil, derivatives: usize): v128 {
  let front = stencil.corner;
  const line = usize(grid.sizeX) << 4;
  const layer = line * grid.sizeY;
  const inverseCellSize = grid.inverseCellSize;
  let x0 = splat(0), x1 = x0, x2 = x0, y0 = x0, y1 = x0, y2 = x0; // prettier-ignore
  for (let k = 0; k < 3; k++, front += layer) {
    const middle = front + line;
    const back = middle + line;
    const weight = factor(stencil, WEIGHTS, k, 2);
    x0 = mulAdd(weigh(stencil, 1, vectorAt(front, 0), vectorAt(middle, 0), vectorAt(back, 0)), weight, x0);
    x1 = mulAdd(weigh(stencil, 1, vectorAt(front, 1), vectorAt(middle, 1), vectorAt(back, 1)), weight, x1);
    x2 = mulAdd(weigh(stencil, 1, vectorAt(front, 2), vectorAt(middle, 2), vectorAt(back, 2)), weight, x2);
    const inFront = weigh(stencil, 0, vectorAt(front, 0), vectorAt(front, 1), vectorAt(front, 2));
    const inMiddle = weigh(stencil, 0, vectorAt(middle, 0), vectorAt(middle, 1), vectorAt(middle, 2));
    const inBack = weigh(stencil, 0, vectorAt(back, 0), vectorAt(back, 1), vectorAt(back, 2));
    y0 = mulAdd(inFront, weight, y0);
    y1 = mulAdd(inMiddle, weight, y1);
    y2 = mulAdd(inBack, weight, y2);
    setVector(layers, k, weigh(stencil, 1, inFront, inMiddle, inBack));
  }
  setDerivatives(stencil, derivatives, inverseCellSize, 0, x0, x1, x2);
  setDerivatives(stencil, derivatives, inverseCellSize, 1, y0, y1, y2);
  setDerivatives(
    stencil,
    derivatives,
    inverseCellSize,
    2,
    vectorAt(layers, 0),
    vectorAt(layers, 1),
    vectorAt(layers, 2),
  );
  return weigh(stencil, 0, x0, x1, x2);
}

/** A region whose nodes move as told: a box grown by a radius, so that either may be a point. */
// @shared
@unmanaged
export class Boundary {
  low: v128;
  /** The last lane is the radius. */
  high: v128;
  /** The velocity of the origin. */
  velocity: v128;
  angularVelocity: v128;
}

/**
 * Turns a node's momentum into its velocity, or gives it that of the last boundary it lies in. Its `place` on the
 * grid is also its `position` in the world, unless the grid is fixed to the material. Returns whether a moving boundary has it.
 */
// @inline
export function updateNode(
  grid: Grid,
  node: i32,
  place: v128,
  position: v128,
  boundaries: usize,
  boundaryCount: i32,
): bool {
  let isDriven = false;
  const momentum = vectorAt(grid.nodes, node);
  const mass = laneW(momentum);
  let velocity = mass > 0 ? div(momentum, splat(mass)) : splat(0);
  for (let i = 0; i < boundaryCount; i++) {
    const boundary = changetype<Boundary>(boundaries + i * offsetof<Boundary>());
    const gap = sub(place, f32x4.pmin(f32x4.pmax(place, boundary.low), boundary.high));
    const radius = laneW(boundary.high);
    if (dot(gap, gap) <= radius * radius) {
      velocity = add(boundary.velocity, cross(boundary.angularVelocity, position));
      isDriven =
        dot(boundary.velocity, boundary.velocity) + dot(boundary.angularVelocity, boundary.angularVelocity) >
        0;
    }
  }
  setVector(grid.nodes, node, f32x4.replace_lane(velocity, 3, mass));
  return isDriven;
}
