// One explicit step of the material point method. Masses and volumes are per unit particle mass.
//
// `rest` is 0 for a grid that stands in the world. For one that is fixed to the material (the total Lagrangian
// formulation) it holds a v128 for each particle, its position at rest, and derivatives are along the rest axes.
import {
  fitGrid,
  gather,
  Grid,
  locate,
  nodeCount,
  scatter,
  updateNode,
} from "../../plugin/assembly/grid/grid";
import { Stencil, STENCIL_BYTES } from "../../plugin/assembly/grid/stencil";
import { kirchhoffStresses } from "../../plugin/assembly/material";
import { transform } from "../../plugin/assembly/math/matrix3";
import {
  add,
  dot,
  laneW,
  max,
  min,
  roundUp,
  scale,
  setVector,
  splat,
  sub,
  vectorAt,
  withW,
} from "../../plugin/assembly/math/simd";
import { chooseMaterial } from "../../plugin/assembly/plasticity/flow-rule";
import { flowingStresses, Plasticity } from "./plasticity";
import { piolaStresses } from "./stresses";

/** The array of particles has room up to a multiple of four. */
// @shared
@unmanaged
export class Particle {
  /** The last lane is the factor on the stiffness. */
  position: v128;
  velocity: v128;
  gradientX: v128;
  gradientY: v128;
  gradientZ: v128;
  affineX: v128;
  affineY: v128;
  affineZ: v128;
}

/** A half-space that nodes cannot move into, with Coulomb friction. */
// @shared
@unmanaged
export class Wall {
  /** Outward. The last lane is normal · (a point on the wall). */
  normal: v128;
  /** The last lane is the friction coefficient. */
  velocity: v128;
}

/** Each stage runs over this many particles before the next begins, so that their latencies overlap. */
const BATCH = 32;
const stencils = memory.data(BATCH * STENCIL_BYTES, 16);
const stresses = memory.data(BATCH * 48, 16);
const derivatives = memory.data(6 * 16, 16);
const GRADIENT = offsetof<Particle>("gradientX");
const AFFINE = offsetof<Particle>("affineX");

// @inline
function particleAt(particles: usize, index: i32): Particle {
  return changetype<Particle>(particles + usize(index) * offsetof<Particle>());
}

// @inline
function stencilAt(index: i32): Stencil {
  return changetype<Stencil>(stencils + index * STENCIL_BYTES);
}

// @inline
function placeOnGrid(particles: usize, rest: usize, index: i32): v128 {
  return rest ? vectorAt(rest, index) : particleAt(particles, index).position;
}

function locateBatch(grid: Grid, particles: usize, rest: usize, first: i32, count: i32): void {
  for (let i = 0; i < count; i++) locate(grid, placeOnGrid(particles, rest, first + i), stencilAt(i));
}

/** `offset` is the number of the batch's first particle. */
function stressBatch(
  batch: usize,
  offset: i32,
  count: i32,
  mu: f32,
  lambda: f32,
  plasticity: Plasticity | null,
  isMaterial: bool,
): void {
  for (let first = 0; first < count; first += 4) {
    const factors = f32x4(
      laneW(particleAt(batch, first).position),
      laneW(particleAt(batch, first + 1).position),
      laneW(particleAt(batch, first + 2).position),
      laneW(particleAt(batch, first + 3).position),
    );
    const gradients = changetype<usize>(particleAt(batch, first)) + GRADIENT;
    const mus = scale(factors, mu), lambdas = scale(factors, lambda), out = stresses + first * 48; // prettier-ignore
    if (plasticity) {
      const state = plasticity.state + 4 * (offset + first);
      flowingStresses(gradients, offsetof<Particle>(), state, plasticity.kept, mus, lambdas, isMaterial, out);
    } else if (isMaterial) piolaStresses(gradients, offsetof<Particle>(), mus, lambdas, out);
    else kirchhoffStresses(gradients, offsetof<Particle>(), mus, lambdas, out);
  }
}

/** Fits the grid to the particles and empties it. False if they have flown apart. */
function clearGrid(grid: Grid, particles: usize, rest: usize, count: i32): bool {
  let low = splat(Infinity);
  let high = splat(-Infinity);
  let finite = splat(0);
  for (let i = 0; i < count; i++) {
    const place = placeOnGrid(particles, rest, i);
    const position = particleAt(particles, i).position;
    low = min(low, place);
    high = max(high, place);
    finite = add(finite, sub(position, position));
  }
  if (dot(finite, finite) != 0 || !fitGrid(grid, low, high, 1)) return false;
  memory.fill(grid.nodes, 0, usize(nodeCount(grid)) << 4);
  return true;
}

/** `mu` and `lambda` are divided by the density. False if the particles have flown apart. */
export function particlesToGrid(
  grid: Grid,
  particles: usize,
  rest: usize,
  count: i32,
  mu: f32,
  lambda: f32,
  timeStep: f32,
  apic: bool,
  plasticity: Plasticity | null,
): bool {
  if (!clearGrid(grid, particles, rest, count)) return false;
  if (plasticity)
    chooseMaterial(mu, lambda, plasticity.yieldStrain, plasticity.hardening, 4 * roundUp(count, 4));
  for (let first = 0; first < count; first += BATCH) {
    const batch = changetype<usize>(particleAt(particles, first));
    const size = count - first < BATCH ? count - first : BATCH;
    locateBatch(grid, particles, rest, first, size);
    stressBatch(batch, first, size, mu, lambda, plasticity, rest != 0);
    for (let i = 0; i < size; i++) {
      const particle = particleAt(batch, i);
      const affine = apic ? changetype<usize>(particle) + AFFINE : 0;
      scatter(grid, stencilAt(i), withW(particle.velocity, 1), affine, stresses + i * 48, -timeStep);
    }
  }
  return true;
}

/** Finds where in the world the material has carried the nodes of a grid that is fixed to it, times their masses. */
export function carryNodes(carried: Grid, particles: usize, rest: usize, count: i32): void {
  clearGrid(carried, particles, rest, count);
  for (let i = 0; i < count; i++) {
    const particle = particleAt(particles, i);
    const gradient = changetype<usize>(particle) + GRADIENT;
    locate(carried, vectorAt(rest, i), stencilAt(0));
    scatter(carried, stencilAt(0), withW(particle.position, 1), gradient, gradient, 0);
  }
}

// @inline
function collide(wall: Wall, position: v128, velocity: v128): v128 {
  const relative = sub(velocity, wall.velocity);
  const approach = -dot(relative, wall.normal);
  if (approach <= 0 || dot(position, wall.normal) > laneW(wall.normal)) return velocity;
  const sliding = add(relative, scale(wall.normal, approach));
  const kept = Mathf.max(
    0,
    1 - (laneW(wall.velocity) * approach) / Mathf.sqrt(dot(sliding, sliding) + 1e-20),
  );
  return add(wall.velocity, scale(sliding, kept));
}

/** `carried` is from `carryNodes`. It may be null if the nodes have not moved, or nothing depends on where they are. */
export function updateGrid(
  grid: Grid,
  carried: Grid | null,
  boundaries: usize,
  boundaryCount: i32,
  walls: usize,
  wallCount: i32,
): void {
  let node = 0;
  for (let k = 0; k < grid.sizeZ; k++) {
    for (let j = 0; j < grid.sizeY; j++) {
      for (let i = 0; i < grid.sizeX; i++, node++) {
        const mass = laneW(vectorAt(grid.nodes, node));
        if (mass == 0) continue;
        const place = scale(add(grid.first, f32x4(f32(i), f32(j), f32(k), 0)), grid.cellSize);
        const position = carried ? scale(vectorAt(carried.nodes, node), 1 / mass) : place;
        updateNode(grid, node, place, position, boundaries, boundaryCount);
        for (let w = 0; w < wallCount; w++) {
          const wall = changetype<Wall>(walls + w * offsetof<Wall>());
          setVector(grid.nodes, node, collide(wall, position, vectorAt(grid.nodes, node)));
        }
      }
    }
  }
}

// @inline
function advanceColumn(particle: Particle, axis: i32, timeStep: f32, isMaterial: bool): void {
  const gradient = changetype<usize>(particle) + GRADIENT;
  const column = vectorAt(gradient, axis);
  const rate = isMaterial ? vectorAt(derivatives, axis) : transform(derivatives, column);
  setVector(gradient, axis, withW(add(column, scale(rate, timeStep)), 0));
  setVector(changetype<usize>(particle) + AFFINE, axis, withW(vectorAt(derivatives, 3 + axis), 0));
}

export function gridToParticles(grid: Grid, particles: usize, rest: usize, count: i32, timeStep: f32): void {
  for (let first = 0; first < count; first += BATCH) {
    const batch = changetype<usize>(particleAt(particles, first));
    const size = count - first < BATCH ? count - first : BATCH;
    locateBatch(grid, particles, rest, first, size);
    for (let i = 0; i < size; i++) {
      const particle = particleAt(batch, i);
      particle.velocity = withW(gather(grid, stencilAt(i), derivatives), 0);
      particle.position = add(particle.position, scale(particle.velocity, timeStep));
      advanceColumn(particle, 0, timeStep, rest != 0);
      advanceColumn(particle, 1, timeStep, rest != 0);
      advanceColumn(particle, 2, timeStep, rest != 0);
    }
  }
}

/** A point beyond the stored nodes takes the velocity at their edge. */
export function advectPoints(grid: Grid, points: usize, count: i32, timeStep: f32): void {
  const size = f32x4(f32(grid.sizeX), f32(grid.sizeY), f32(grid.sizeZ), 0);
  const low = scale(add(grid.first, splat(0.501)), grid.cellSize);
  const high = scale(add(grid.first, sub(size, splat(1.501))), grid.cellSize);
  for (let i = 0; i < count; i++) {
    const point = vectorAt(points, i);
    locate(grid, min(max(point, low), high), stencilAt(0));
    setVector(points, i, add(point, scale(withW(gather(grid, stencilAt(0), derivatives), 0), timeStep)));
  }
}

/**
 * Multiplies each particle's velocity by `kept` and adds field · position + offset to it, where `change` is that
 * matrix followed by the offset. Body forces and damping are both of this form.
 */
export function accelerateParticles(
  particles: usize,
  rest: usize,
  count: i32,
  kept: f32,
  change: usize,
): void {
  for (let i = 0; i < count; i++) {
    const particle = particleAt(particles, i);
    const added = add(transform(change, particle.position), vectorAt(change, 3));
    particle.velocity = add(scale(particle.velocity, kept), added);
    const affine = changetype<usize>(particle) + AFFINE;
    for (let axis = 0; axis < 3; axis++) {
      const column = vectorAt(changetype<usize>(particle) + GRADIENT, axis);
      const slope = rest ? transform(change, column) : vectorAt(change, axis);
      setVector(affine, axis, add(scale(vectorAt(affine, axis), kept), slope));
    }
  }
}
