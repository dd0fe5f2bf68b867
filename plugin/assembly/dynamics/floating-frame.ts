// The coupling between a body's rotation and its modes.
//
// Per unit mass, its angular momentum is L = I(q) Ω + H(q) q̇, where Ω is the frame's angular velocity. So
//   Ω = ω − G q̇,   with ω = I⁻¹ L and G = I⁻¹ H:
// a change of shape turns the frame back by G Δq, as a falling cat turns. With N = (∂I/∂q) ω, Lagrange's equations
// give the modes the forces
//   Nᵀ ω / 2 − Nᵀ G q̇           centrifugal,
//   −2 E[Wᵀ (ω × W q̇)]          Coriolis,
//   Gᵀ (N q̇ + Ω × L − torque)   Euler.
// That leaves out only a change of the modes' mass, which is of second order in q. The torque of constraints enters
// through their Jacobians; see `writeJacobian`.
import { FRAME_STIFFNESS } from "../constants";
import {
  applyRows,
  cofactorColumn,
  mixRows,
  solve,
  transform,
  transformTransposed,
  unitVector,
} from "../math/matrix3";
import { multiplyQuantized, QuantizedMatrix } from "../math/quantized-matrix";
import { rotate, rotateBack } from "../math/rotation";
import { add, cross, dot, length, scale, setVector, splat, sub, vectorAt } from "../math/simd";
import { addRows, limitLoads } from "./loads";
import { FRAME_FORCE, shapeOf } from "./motion";
import {
  MODAL_BYTES,
  fieldOf,
  inertiaOf,
  MODAL_ROTATION,
  motionArray,
  SoftBody,
  workArray,
} from "./soft-body";
import { axesOf } from "./solver-body";

const matrix = memory.data(48, 16);
/** The three rows of N. */
const inertiaSlopes = memory.data(3 * MODAL_BYTES, 16);

/** Finds the moments P and the inertia of the shape `latent`. */
export function measureInertia(body: SoftBody, latent: usize): void {
  const modes = body.modes, shape = shapeOf(body.motion); // prettier-ignore
  multiplyQuantized(changetype<QuantizedMatrix>(modes.coupling), latent, modes.restMoments, modes.moments);
  // E[y yᵀ] is its value at rest plus the symmetric part of (P at rest + P) q.
  for (let j = 0; j < 3; j++) {
    const column = 48 * j * body.vectors;
    const change = add(
      applyRows(modes.restMoments + column, latent, body.vectors),
      applyRows(modes.moments + column, latent, body.vectors),
    );
    setVector(matrix, j, add(vectorAt(modes.secondMoment, j), change));
  }
  let trace: f32 = 0;
  for (let j = 0; j < 3; j++) {
    const row = transformTransposed(shape, unitVector(j));
    const spread = transform(
      shape,
      scale(add(transform(matrix, row), transformTransposed(matrix, row)), 0.5),
    );
    trace += dot(spread, unitVector(j));
    setVector(inertiaOf(body), j, spread);
  }
  for (let j = 0; j < 3; j++)
    setVector(inertiaOf(body), j, sub(scale(unitVector(j), trace), vectorAt(inertiaOf(body), j)));
}

/** inertia⁻¹ · vector in the world, for the body turned to `orientation`. */
export function applyInverseInertia(body: SoftBody, orientation: v128, vector: v128): v128 {
  return rotate(orientation, solve(inertiaOf(body), rotateBack(orientation, vector)));
}

/** Adds the force on the modes of an acceleration in the world that grows by `slope` along the body's axis j. */
function addFieldColumn(out: usize, body: SoftBody, moments: usize, j: i32, slope: v128): void {
  addRows(out, moments + 48 * j * body.vectors, body.vectors, transformTransposed(axesOf(body), slope));
}

/** Adds the force of the field `axis` × z, where z is the offset that goes with `moments`. */
function addSwirl(out: usize, body: SoftBody, moments: usize, axis: v128): void {
  for (let j = 0; j < 3; j++) addFieldColumn(out, body, moments, j, cross(axis, vectorAt(axesOf(body), j)));
}

/** Starts the frame's force with Coriolis's, and returns the array. */
function beginFrameForce(body: SoftBody, rate: usize, angularVelocity: v128): usize {
  const modes = body.modes, force = motionArray(body, FRAME_FORCE), size = body.settings.scale; // prettier-ignore
  multiplyQuantized(changetype<QuantizedMatrix>(modes.coupling), rate, modes.zeros, modes.momentRates);
  memory.fill(force, 0, 16 * body.vectors);
  addSwirl(force, body, modes.momentRates, scale(angularVelocity, -2 / (size * size)));
  return force;
}

/**
 * Finds G and the frame's force for a free body whose inertia has been measured, at the step's predicted end. Returns
 * a bound on that force's stiffness.
 */
export function coupleFreeFrame(body: SoftBody, rate: usize, orientation: v128, momentum: v128): f32 {
  const vectors = body.vectors, moments = body.modes.moments, turning = workArray(body, MODAL_ROTATION); // prettier-ignore
  const spin = applyInverseInertia(body, orientation, momentum);
  memory.fill(inertiaSlopes, 0, 48 * vectors);
  for (let row = 0; row < 3; row++) {
    const unit = unitVector(row);
    addSwirl(turning + 16 * row * vectors, body, moments, applyInverseInertia(body, orientation, unit));
    for (let j = 0; j < 3; j++) {
      const z = vectorAt(axesOf(body), j);
      const slope = add(cross(cross(unit, z), spin), cross(cross(spin, z), unit));
      addFieldColumn(inertiaSlopes + 16 * row * vectors, body, moments, j, slope);
    }
  }
  const force = beginFrameForce(body, rate, spin);
  const recoil = applyRows(turning, rate, vectors);
  const perMass: f32 = 1 / (body.settings.scale * body.settings.scale);
  const braking = add(applyRows(inertiaSlopes, rate, vectors), cross(sub(spin, recoil), momentum));
  addRows(force, inertiaSlopes, vectors, scale(sub(scale(spin, 0.5), recoil), perMass));
  addRows(force, turning, vectors, scale(sub(braking, scale(body.torque, 1 / body.settings.mass)), perMass));
  limitLoads(body, force);
  return FRAME_STIFFNESS * dot(spin, spin);
}

/** The same for a pinned body, whose node's motion is given. Its inertial field now acts on the displacement too. */
export function couplePinnedFrame(body: SoftBody, latent: usize, rate: usize): f32 {
  const modes = body.modes, spin = body.motion.angularVelocity; // prettier-ignore
  const gradient = length(body.fieldX) + length(body.fieldY) + length(body.fieldZ);
  if (!modes.coupling || gradient + dot(spin, spin) == 0) {
    memory.fill(motionArray(body, FRAME_FORCE), 0, 16 * body.vectors);
    return 0;
  }
  const force = beginFrameForce(body, rate, spin);
  multiplyQuantized(changetype<QuantizedMatrix>(modes.coupling), latent, modes.zeros, modes.moments);
  for (let j = 0; j < 3; j++)
    addRows(force, modes.moments + 48 * j * body.vectors, body.vectors, vectorAt(fieldOf(body), j));
  limitLoads(body, force);
  return FRAME_STIFFNESS * dot(spin, spin);
}

/** The frame's rotation over the step. The body's `deltaRotation` is that of its mass, ω's part. */
export function frameRotation(body: SoftBody): v128 {
  return sub(body.deltaRotation, applyRows(workArray(body, MODAL_ROTATION), body.deltaLatent, body.vectors));
}

/**
 * Writes the Jacobian of a point with respect to q, in asset space: W there, which `rows` holds, plus what the frame's
 * recoil does at `lever`. `out` may be `rows`.
 */
export function writeJacobian(body: SoftBody, lever: v128, rows: usize, out: usize): void {
  const vectors = body.vectors, turning = workArray(body, MODAL_ROTATION), axes = axesOf(body); // prettier-ignore
  const x = vectorAt(axes, 0), y = vectorAt(axes, 1), z = vectorAt(axes, 2); // prettier-ignore
  const perVolume = splat(1 / dot(x, cross(y, z)));
  for (let row = 0; row < 3; row++) {
    const dual = cofactorColumn(axes, row);
    const weights = f32x4.mul(cross(dual, lever), perVolume);
    for (let i = 0, at = row * vectors; i < vectors; i++, at++)
      setVector(out, at, add(vectorAt(rows, at), mixRows(turning, vectors, i, weights)));
  }
}
