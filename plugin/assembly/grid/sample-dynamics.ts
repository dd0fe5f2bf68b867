// The full-space update of the sample points: quadrature to grid, grid update, grid to samples.
import { gradientOf, Kinematics, kinematicsAt } from "../decoder/decoder";
import { gather, locate, nodePosition, scatter, updateNode } from "./grid";
import { kirchhoffStresses } from "../material";
import { transformPoint } from "../math/matrix3";
import { Quadrature } from "./quadrature";
import { add, intAt, laneW, scale, setFloat, setVector, splat, vectorAt, withW } from "../math/simd";
import { Stencil, STENCIL_BYTES } from "./stencil";
import { stiffnessAt } from "./volume";

const stresses = memory.data(4 * 48, 16);
const stencil = changetype<Stencil>(memory.data(STENCIL_BYTES, 16));
const factors = memory.data(16, 16);
const derivatives = memory.data(6 * 16, 16);

/**
 * Gives the active nodes their velocities `timeStep` later. `mu` and `lambda` are divided by the density, and
 * `acceleration` is an affine field over material points.
 */
export function advanceGrid(
  quadrature: Quadrature,
  mu: f32,
  lambda: f32,
  timeStep: f32,
  acceleration: usize,
  boundaries: usize,
  boundaryCount: i32,
): void {
  const grid = quadrature.grid;
  for (let c = 0; c < quadrature.cellCount; c++) setVector(grid.nodes, intAt(quadrature.cells, c), splat(0));
  for (let first = 0; first < quadrature.count; first += 4) {
    const lanes = min(4, quadrature.count - first);
    for (let lane = 0; lane < lanes; lane++) {
      setFloat(factors, lane, stiffnessAt(quadrature.volume, vectorAt(quadrature.points, first + lane)));
    }
    const gradients = gradientOf(kinematicsAt(quadrature.kinematics, first));
    const stiffness = v128.load(factors);
    kirchhoffStresses(
      gradients,
      offsetof<Kinematics>(),
      scale(stiffness, mu),
      scale(stiffness, lambda),
      stresses,
    );
    for (let lane = 0; lane < lanes; lane++) {
      const point = vectorAt(quadrature.points, first + lane);
      const kinematics = kinematicsAt(quadrature.kinematics, first + lane);
      const velocity = add(kinematics.velocity, scale(transformPoint(acceleration, point), timeStep));
      const momentum = scale(withW(velocity, 1), laneW(point));
      locate(grid, kinematics.position, stencil);
      scatter(grid, stencil, momentum, 0, stresses + lane * 48, -timeStep * laneW(point));
    }
  }
  for (let c = 0; c < quadrature.cellCount; c++) {
    const node = intAt(quadrature.cells, c);
    const position = nodePosition(grid, node);
    const isDriven = updateNode(grid, node, position, position, boundaries, boundaryCount);
    setFloat(grid.nodes, 4 * node + 3, f32(isDriven));
  }
}

/**
 * A sample that only driven nodes move counts this much more in the fit of q̇. At its own mass it would slip a little in
 * each step, and nothing brings it back. Pins need none of this, as a decoder has learned to keep them still.
 */
// @shared
export const FIRMNESS: f32 = 20;

/** Writes one v128 a sample: the grid's velocity there, and the factor on its weight. */
export function gatherSamples(quadrature: Quadrature, samples: usize, count: i32, velocities: usize): void {
  for (let i = 0; i < count; i++) {
    locate(quadrature.grid, kinematicsAt(samples, i).position, stencil);
    const velocity = gather(quadrature.grid, stencil, derivatives);
    const square = laneW(velocity) * laneW(velocity);
    setVector(velocities, i, withW(velocity, 1 + FIRMNESS * square * square));
  }
}
