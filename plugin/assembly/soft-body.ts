// A body of the `cubature` solver: x = center + axes · (X − centre of mass + W(X) q).
//
// Time stepping is BDF2. With τ = 2h/3, and u⁻ a quantity's change over the step before, each coordinate obeys
//   change = change⁻ / 3 + τ · rate′,   rate′ = rate + rate⁻ / 3 + τ · acceleration′,
// where ′ marks the end of the step. Backward Euler would lose a third of a bounce's squash at 60 Hz.
import { allocate, Arena, create } from "./arena";
import { Elastic, INERTIA, Problem, problemArray, SOLUTION, TARGET } from "./elastic";
import { applyRows, mixRows, transform, transformTransposed, unitVector } from "./matrix3";
import { axesOf, Mover, tally, turnCompliance } from "./mover";
import { rotate, rotateBack, turned } from "./rotation";
import { add, addScaled, div, dotArrays, length, mul, mulAdd, scale, setVector, splat } from "./simd";
import { sub, sumLanes, vectorAt } from "./simd";

/** What a body carries from step to step. Six arrays of r floats follow it, numbered below. */
@unmanaged
export class Motion {
  center: v128;
  rotation: v128;
  velocity: v128;
  /** Angular momentum per unit mass; for a pinned body, the angular velocity of its node. */
  spin: v128;
  /** The changes of those four over the last step, the rotation's as a rotation vector. */
  move: v128;
  turn: v128;
  velocityChange: v128;
  spinChange: v128;
  /** The matrix from asset space to the world when `rotation` is none, and the inverse inertia per unit mass then. */
  shapeX: v128;
  shapeY: v128;
  shapeZ: v128;
  inverseInertiaX: v128;
  inverseInertiaY: v128;
  inverseInertiaZ: v128;
}
/** q, q̇, their changes over the last step, and the accelerations that constraints and loads gave the modes in it. */
export const LATENT = 0, RATE = 1, CHANGE = 2, RATE_CHANGE = 3, REACTION = 4, LOADS = 5; // prettier-ignore

@unmanaged
export class SoftBody extends Mover {
  elastic: Elastic;
  motion: Motion;
  problem: Problem;
  /** The acceleration of each mode from loads, gathered before the step. */
  loads: usize;
  mass: f32;
  friction: f32;
  /** The mass times the square of the scale from asset space to the world. */
  modalMass: f32;
  /** 1/s, and s. */
  damping: f32;
  viscosity: f32;
  /** Bounds on |q| and on √(Σ eigenvalue · q²). */
  reachLimit: f32;
  strainLimit: f32;
  free: bool;
  /** Whether a limit has stopped the deformation in this step. */
  locked: bool;
}

export function createSoftBody(
  arena: Arena,
  id: i32,
  elastic: Elastic,
  motion: Motion,
  problem: Problem,
  free: bool,
  viscosity: f32,
  reachLimit: f32,
  strainLimit: f32,
): SoftBody {
  const body = create<SoftBody>(arena);
  body.id = id;
  body.vectors = elastic.vectors;
  body.change = allocate(arena, elastic.vectors * 16);
  body.compliances = allocate(arena, elastic.vectors * 16);
  body.loads = allocate(arena, elastic.vectors * 16);
  body.elastic = elastic;
  body.motion = motion;
  body.problem = problem;
  body.free = free;
  body.viscosity = viscosity;
  body.reachLimit = reachLimit;
  body.strainLimit = strainLimit;
  return body;
}

export function configureSoftBody(
  body: SoftBody,
  mass: f32,
  modalMass: f32,
  damping: f32,
  friction: f32,
): void {
  body.mass = mass;
  body.modalMass = modalMass;
  body.damping = damping;
  body.friction = friction;
}

// @inline
export function motionArray(body: SoftBody, index: i32): usize {
  return changetype<usize>(body.motion) + offsetof<Motion>() + index * body.vectors * 16;
}

/** inertia⁻¹ · vector for the body turned by `rotation`. */
// @inline
function applyInverseInertia(motion: Motion, rotation: v128, vector: v128): v128 {
  const matrix = changetype<usize>(motion) + offsetof<Motion>("inverseInertiaX");
  return rotate(rotation, transform(matrix, rotateBack(rotation, vector)));
}

function writeAxes(motion: Motion, rotation: v128, out: usize): void {
  const shape = changetype<usize>(motion) + offsetof<Motion>("shapeX");
  for (let axis = 0; axis < 3; axis++) setVector(out, axis, rotate(rotation, vectorAt(shape, axis)));
}

/** Makes the body an obstacle that stands still, and clears its loads. Every step starts from this. */
export function holdStill(body: SoftBody): void {
  memory.fill(changetype<usize>(body), 0, offsetof<Mover>("axisX"));
  body.center = body.motion.center;
  writeAxes(body.motion, body.motion.rotation, axesOf(body));
  body.moveCompliance = 0;
  body.locked = false;
  memory.fill(body.change, 0, body.vectors * 16);
  memory.fill(body.compliances, 0, body.vectors * 16);
  memory.fill(body.loads, 0, body.vectors * 16);
}

/** `site` is a material point: its offset from the centre of mass as a v128, then the three rows of W there. */
// @inline
export function leverOf(body: SoftBody, site: usize): v128 {
  return transform(
    axesOf(body),
    add(v128.load(site), applyRows(site + 16, motionArray(body, LATENT), body.vectors)),
  );
}

/** A force in the world on a site. Only `deforming`, a share, of it acts on the modes. */
export function addForce(body: SoftBody, site: usize, x: f32, y: f32, z: f32, deforming: f32): void {
  const force = f32x4(x, y, z, 0);
  tally(body, leverOf(body, site), force);
  const local = scale(transformTransposed(axesOf(body), force), deforming / body.modalMass);
  for (let i = 0; i < body.vectors; i++) {
    setVector(body.loads, i, add(vectorAt(body.loads, i), mixRows(site + 16, body.vectors, i, local)));
  }
}

/** One coefficient of an affine acceleration field, and the row of the asset's moments that goes with it. */
export function addField(body: SoftBody, moments: usize, coefficient: f32): void {
  addScaled(body.loads, body.loads, moments, coefficient, body.vectors);
}

/** Predicts the rigid motion, and sets up the elastic problem as if the constraints pushed as they last did. */
export function beginStep(body: SoftBody, timeStep: f32, gravityX: f32, gravityY: f32, gravityZ: f32): void {
  const motion = body.motion;
  const tau: f32 = (2 * timeStep) / 3;
  const third: f32 = 1.0 / 3;
  if (body.free) {
    body.force = add(body.force, scale(f32x4(gravityX, gravityY, gravityZ, 0), body.mass));
    const velocity = add(
      add(motion.velocity, scale(motion.velocityChange, third)),
      scale(body.force, tau / body.mass),
    );
    const spin = add(add(motion.spin, scale(motion.spinChange, third)), scale(body.torque, tau / body.mass));
    const rotation = turned(motion.rotation, motion.turn);
    body.move = add(scale(motion.move, third), scale(velocity, tau));
    body.turn = add(scale(motion.turn, third), scale(applyInverseInertia(motion, rotation, spin), tau));
    body.moveCompliance = (tau * tau) / body.mass;
    for (let axis = 0; axis < 3; axis++) {
      const column = applyInverseInertia(motion, rotation, unitVector(axis));
      setVector(turnCompliance(body), axis, scale(column, body.moveCompliance));
    }
  } else {
    body.move = scale(motion.velocity, timeStep);
    body.turn = scale(motion.spin, timeStep);
  }

  const problem = body.problem;
  for (let i = 0; i < body.vectors; i++) {
    const stiffness = scale(vectorAt(body.elastic.eigenvalues, i), problem.stiffness);
    const inertia = scale(mulAdd(stiffness, splat(body.viscosity), splat(1 / tau + body.damping)), 1 / tau);
    const latent = vectorAt(motionArray(body, LATENT), i);
    const change = vectorAt(motionArray(body, CHANGE), i);
    const rate = mulAdd(
      vectorAt(motionArray(body, RATE_CHANGE), i),
      splat(third),
      vectorAt(motionArray(body, RATE), i),
    );
    // The loads are means over the step, and BDF2 wants them at its end. Without this a poke lands half a step late.
    const loads = sub(scale(vectorAt(body.loads, i), 1.5), scale(vectorAt(motionArray(body, LOADS), i), 0.5));
    const force = add(scale(rate, 1 / tau), add(loads, vectorAt(motionArray(body, REACTION), i)));
    setVector(motionArray(body, LOADS), i, vectorAt(body.loads, i));
    setVector(problemArray(body.elastic, problem, INERTIA), i, inertia);
    setVector(
      problemArray(body.elastic, problem, TARGET),
      i,
      add(mulAdd(change, splat(third), latent), div(force, inertia)),
    );
    setVector(problemArray(body.elastic, problem, SOLUTION), i, add(latent, change));
    setVector(body.compliances, i, div(splat(1 / body.modalMass), add(inertia, stiffness)));
  }
  const change = motionArray(body, CHANGE);
  problem.travel = Mathf.sqrt(dotArrays(change, change, body.vectors)) + 1e-4 * body.reachLimit;
}

/** Takes the elastic solution as the step's change. */
export function acceptSolution(body: SoftBody): void {
  addScaled(
    body.change,
    problemArray(body.elastic, body.problem, SOLUTION),
    motionArray(body, LATENT),
    -1,
    body.vectors,
  );
}

/**
 * Takes back, to first order, what the last step's reactions did to the solution. The constraints then add their
 * new forces in the same linear way, so a steady contact or grab is in exact nonlinear balance.
 */
export function withdrawReaction(body: SoftBody): void {
  for (let i = 0; i < body.vectors; i++) {
    const force = scale(vectorAt(motionArray(body, REACTION), i), body.modalMass);
    setVector(body.change, i, sub(vectorAt(body.change, i), mul(force, vectorAt(body.compliances, i))));
  }
}

/**
 * If the step would take q past the body's limits, shortens it and makes the body rigid for the rest of the step,
 * so that the constraints stop it as a whole. True if it did.
 */
export function enforceLimits(body: SoftBody): bool {
  const latent = motionArray(body, LATENT);
  let reach = splat(0);
  let strain = splat(0);
  for (let i = 0; i < body.vectors; i++) {
    const next = add(vectorAt(latent, i), vectorAt(body.change, i));
    reach = mulAdd(next, next, reach);
    strain = mulAdd(mul(next, next), vectorAt(body.elastic.eigenvalues, i), strain);
  }
  const factor = Mathf.min(
    body.reachLimit / Mathf.sqrt(sumLanes(reach)),
    body.strainLimit / Mathf.sqrt(sumLanes(strain)),
  );
  if (body.locked || !(factor < 1)) return false;
  for (let i = 0; i < body.vectors; i++) {
    setVector(
      body.change,
      i,
      sub(scale(add(vectorAt(latent, i), vectorAt(body.change, i)), factor), vectorAt(latent, i)),
    );
  }
  memory.fill(body.compliances, 0, body.vectors * 16);
  return (body.locked = true);
}

/** Moves the body. Returns a measure of how far, for the caller to check that it is finite. */
export function endStep(body: SoftBody, timeStep: f32): f32 {
  const motion = body.motion;
  const tau: f32 = (2 * timeStep) / 3;
  const third: f32 = 1.0 / 3;
  if (body.free) {
    motion.velocityChange = add(scale(motion.velocityChange, third), scale(body.force, tau / body.mass));
    motion.spinChange = add(scale(motion.spinChange, third), scale(body.torque, tau / body.mass));
    motion.velocity = add(motion.velocity, motion.velocityChange);
    motion.spin = add(motion.spin, motion.spinChange);
    motion.center = add(motion.center, body.move);
    motion.rotation = turned(motion.rotation, body.turn);
    motion.move = body.move;
    motion.turn = body.turn;
  }
  for (let i = 0; i < body.vectors; i++) {
    const change = vectorAt(body.change, i);
    const next = add(vectorAt(motionArray(body, LATENT), i), change);
    // A body stopped by its limits has lost its speed, and starts the next step afresh.
    const kept = splat(body.locked ? 0 : 1);
    const rate = scale(mul(kept, sub(change, scale(vectorAt(motionArray(body, CHANGE), i), third))), 1 / tau);
    const correction = sub(next, vectorAt(problemArray(body.elastic, body.problem, SOLUTION), i));
    const added = body.locked
      ? splat(0)
      : div(correction, scale(vectorAt(body.compliances, i), body.modalMass));
    setVector(
      motionArray(body, REACTION),
      i,
      mul(kept, add(vectorAt(motionArray(body, REACTION), i), added)),
    );
    setVector(motionArray(body, RATE_CHANGE), i, mul(kept, sub(rate, vectorAt(motionArray(body, RATE), i))));
    setVector(motionArray(body, RATE), i, rate);
    setVector(motionArray(body, CHANGE), i, change);
    setVector(motionArray(body, LATENT), i, next);
  }
  return dotArrays(body.change, body.change, body.vectors) + length(body.move) + length(body.turn);
}

/** Changes a free body's velocity and spin as if they had always been so, which keeps BDF2 from ringing. */
export function kick(body: SoftBody, timeStep: f32, change: usize): void {
  const motion = body.motion;
  motion.velocity = add(motion.velocity, vectorAt(change, 0));
  motion.spin = add(motion.spin, vectorAt(change, 1));
  motion.move = add(motion.move, scale(vectorAt(change, 0), timeStep));
  motion.turn = add(
    motion.turn,
    scale(applyInverseInertia(motion, motion.rotation, vectorAt(change, 1)), timeStep),
  );
}

/**
 * The body `lag` of a step before the last step's end. Writes six v128 (the three axes, the centre, the velocity
 * and the angular velocity), then q. The velocities are the ones that BDF2 conserves.
 */
export function interpolateBody(body: SoftBody, lag: f32, out: usize): void {
  const motion = body.motion;
  const rotation = turned(motion.rotation, scale(motion.turn, -lag));
  writeAxes(motion, rotation, out);
  setVector(out, 3, sub(motion.center, scale(motion.move, lag)));
  setVector(out, 4, add(motion.velocity, scale(motion.velocityChange, 0.5)));
  const spin = add(motion.spin, scale(motion.spinChange, 0.5));
  setVector(out, 5, body.free ? applyInverseInertia(motion, rotation, spin) : spin);
  addScaled(out + 96, motionArray(body, LATENT), motionArray(body, CHANGE), -lag, body.vectors);
}
