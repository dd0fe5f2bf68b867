// A soft body's step: before the elastic solve, between that and the constraints, and after them.
//
// Time stepping is BDF2. With τ = 2h/3, and u⁻ a quantity's change over the step before, each coordinate obeys
//   change = change⁻ / 3 + τ · rate′,   rate′ = rate + rate⁻ / 3 + τ · acceleration′,
// where ′ marks the end of the step. Backward Euler would lose a third of a bounce's squash at 60 Hz.
import { INERTIA, problemArray, SOLUTION, TARGET } from "./elastic";
import { beginFlight, endFlight, harden, squaredJolt } from "./rigid-integrator";
import {
  add,
  addScaled,
  div,
  dotArrays,
  floatAt,
  length,
  mul,
  mulAdd,
  scale,
  setVector,
  splat,
} from "../math/simd";
import { sub, sumLanes, vectorAt } from "../math/simd";
import { CHANGE, LAG, LATENT, LOADS, motionArray, RATE, RATE_CHANGE, REACTION, REMAINDER } from "./soft-body";
import { SoftBody } from "./soft-body";

const THIRD: f32 = 1.0 / 3;
/** A contact's angular frequency times the time step, above which a body turns hard, and below which it ceases to be. */
const HARD: f32 = 3;
const SOFT: f32 = 2;
/** In τ² over the mass. This little give keeps the forces finite where nothing else can yield. */
const SKIN: f32 = 0.1;

// Damping acts on the modes' velocities, and so hardly reaches a body that rocks as a whole on its soft base, or a
// swaying stack. Once a body that touches something is calm, its material is therefore viscoelastic too: a spring on
// `LAG`, the part of q that is more recent than the relaxation time, ends the last tremors. It leaves impacts, lively
// wobbles and the shape at rest alone.
const RELAXATION_SECONDS: f32 = 0.1;
/** Over the elastic stiffness. */
const MOST_LAG_STIFFNESS: f32 = 2;
/** A body is calm when q has changed by less than this share of its limit in each step for this long. */
const CALM: f32 = 0.02;
const CALM_SECONDS: f32 = 0.15;

/**
 * Stuck is beyond `FAR` of the limit, with under `SLACK` of the softest mode's pull. A step then takes back
 * `DRAWN` of q.
 */
const FAR: f32 = 0.05;
const SLACK: f32 = 0.01;
const DRAWN: f32 = 0.04;

/** The share of the lag that outlasts a step. */
// @inline
function lagKept(body: SoftBody, timeStep: f32): f32 {
  return body.motion.calmSeconds > CALM_SECONDS ? RELAXATION_SECONDS / (RELAXATION_SECONDS + timeStep) : 0;
}

/** Predicts the rigid motion, and sets up the elastic problem as if the constraints pushed as they last did. */
export function beginStep(body: SoftBody, timeStep: f32, gravityX: f32, gravityY: f32, gravityZ: f32): void {
  const tau: f32 = (2 * timeStep) / 3;
  if (body.free) body.force = add(body.force, scale(f32x4(gravityX, gravityY, gravityZ, 0), body.mass));
  body.isMovable = true;
  body.skinCompliance = (SKIN * tau * tau) / body.mass;
  beginFlight(body, timeStep);

  const problem = body.problem;
  const lagShare =
    lagKept(body, timeStep) * Mathf.min(10 * body.damping * RELAXATION_SECONDS, MOST_LAG_STIFFNESS);
  for (let i = 0; i < body.vectors; i++) {
    const stiffness = scale(vectorAt(body.elastic.eigenvalues, i), problem.stiffness);
    const lagSpring = scale(stiffness, lagShare);
    const drag = scale(mulAdd(stiffness, splat(body.viscosity), splat(1 / tau + body.damping)), 1 / tau);
    const inertia = add(drag, lagSpring);
    const latent = vectorAt(motionArray(body, LATENT), i);
    const change = vectorAt(motionArray(body, CHANGE), i);
    const rate = mulAdd(
      vectorAt(motionArray(body, RATE_CHANGE), i),
      splat(THIRD),
      vectorAt(motionArray(body, RATE), i),
    );
    // The loads are means over the step, and BDF2 wants them at its end. Without this a poke lands half a step late.
    const loads = sub(scale(vectorAt(body.loads, i), 1.5), scale(vectorAt(motionArray(body, LOADS), i), 0.5));
    const applied = sub(
      add(loads, vectorAt(motionArray(body, REACTION), i)),
      mul(lagSpring, vectorAt(motionArray(body, LAG), i)),
    );
    const force = add(mulAdd(drag, scale(change, THIRD), scale(rate, 1 / tau)), applied);
    const elastic = mulAdd(stiffness, latent, vectorAt(motionArray(body, REMAINDER), i));
    const compliance = div(splat(1), add(inertia, stiffness));
    setVector(motionArray(body, LOADS), i, vectorAt(body.loads, i));
    setVector(problemArray(body.elastic, problem, INERTIA), i, inertia);
    setVector(problemArray(body.elastic, problem, TARGET), i, add(latent, div(force, inertia)));
    // The guess is exact if the elastic force is as far from linear as it was in the last step.
    setVector(
      problemArray(body.elastic, problem, SOLUTION),
      i,
      mulAdd(sub(force, elastic), compliance, latent),
    );
    setVector(body.compliances, i, scale(compliance, 1 / body.modalMass));
  }
  const change = motionArray(body, CHANGE), latent = motionArray(body, LATENT); // prettier-ignore
  problem.travel =
    Mathf.sqrt(dotArrays(change, change, body.vectors)) +
    0.02 * Mathf.sqrt(dotArrays(latent, latent, body.vectors)) +
    1e-4 * body.reachLimit;
}

/** The elastic force on four of the modes, at the solution. */
function elasticForce(body: SoftBody, index: i32): v128 {
  const elastic = body.elastic, problem = body.problem; // prettier-ignore
  const gap = sub(
    vectorAt(problemArray(elastic, problem, TARGET), index),
    vectorAt(problemArray(elastic, problem, SOLUTION), index),
  );
  return mul(vectorAt(problemArray(elastic, problem, INERTIA), index), gap);
}

/**
 * Takes the elastic solution as the step's change. But a part that was forced inside out can stay so, in balance. A
 * body that lingers far from rest, with nothing to pull it back, is therefore drawn back until something does.
 */
export function acceptSolution(body: SoftBody): void {
  const solution = problemArray(body.elastic, body.problem, SOLUTION);
  const latent = motionArray(body, LATENT), change = motionArray(body, CHANGE); // prettier-ignore
  let pull = splat(0);
  for (let i = 0; i < body.vectors; i++) pull = mulAdd(elasticForce(body, i), vectorAt(latent, i), pull);
  const square = dotArrays(latent, latent, body.vectors);
  const softest = floatAt(body.elastic.eigenvalues, 0) * body.problem.stiffness;
  body.locked =
    square > FAR * FAR * body.reachLimit * body.reachLimit &&
    sumLanes(pull) < SLACK * softest * square &&
    dotArrays(change, change, body.vectors) < 2 * DRAWN * DRAWN * square;
  addScaled(
    body.change,
    body.locked ? latent : solution,
    latent,
    body.locked ? -1 - DRAWN : -1,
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

/** Σ eigenvalue · q², as `limitUsed` last found it. */
let strainSquared: f32 = 0;

/** How much of the nearer of its two limits a body would use after `share` of the step's change. */
function limitUsed(body: SoftBody, share: f32): f32 {
  let reach = splat(0);
  let strain = splat(0);
  for (let i = 0; i < body.vectors; i++) {
    const next = mulAdd(vectorAt(body.change, i), splat(share), vectorAt(motionArray(body, LATENT), i));
    reach = mulAdd(next, next, reach);
    strain = mulAdd(mul(next, next), vectorAt(body.elastic.eigenvalues, i), strain);
  }
  strainSquared = sumLanes(strain);
  return Mathf.max(
    Mathf.sqrt(sumLanes(reach)) / body.reachLimit,
    Mathf.sqrt(strainSquared) / body.strainLimit,
  );
}

/**
 * If the step would take q past the body's limits, shortens it and makes the body rigid for the rest of the step, so
 * that the constraints stop it as a whole. Turns the body hard if need be. True if the constraints must be revised.
 */
export function enforceLimits(body: SoftBody, timeStep: f32): bool {
  body.revision = Infinity;
  if (body.locked) return false;
  const used = limitUsed(body, 1);
  const strain = strainSquared;
  if (used > 1) {
    // Drawing q back towards rest lets a held body swing along its limit. But being rigid now, a body would shove
    // whatever it touches with that motion as if it had no end of mass, so one in contact only stops short.
    const before = limitUsed(body, 0);
    const ofChange: f32 = body.hasContact
      ? Mathf.max(0, 1 - before) / Mathf.max(used - before, 1e-6)
      : 1 / used;
    const ofLatent: f32 = body.hasContact ? 0 : 1 / used - 1;
    for (let i = 0; i < body.vectors; i++) {
      const drawn = scale(vectorAt(motionArray(body, LATENT), i), ofLatent);
      setVector(body.change, i, mulAdd(vectorAt(body.change, i), splat(ofChange), drawn));
    }
    memory.fill(body.compliances, 0, body.vectors * 16);
    body.locked = true;
    body.revision = 1;
  }
  if (body.free) {
    // For a mass on a spring, the acceleration squared over twice the energy is the frequency squared.
    const energy = (strain * body.problem.stiffness * body.modalMass) / body.mass;
    const jolt = squaredJolt(body) * timeStep * timeStep;
    body.isJolted = jolt > SOFT * SOFT * energy || (body.locked && jolt > 0);
    if (!body.motion.hard && body.isJolted && (body.locked || jolt > HARD * HARD * energy))
      harden(body, timeStep);
  }
  return body.revision < Infinity;
}

/** Moves the body. Returns a measure of how far, for the caller to check that it is finite. */
export function endStep(body: SoftBody, timeStep: f32): f32 {
  const motion = body.motion;
  const tau: f32 = (2 * timeStep) / 3;
  if (body.free) endFlight(body, timeStep);
  if (!body.isJolted) motion.hard = 0;
  // A body stopped by its limits has lost its speed, and starts the next step afresh.
  const kept = splat(body.locked ? 0 : 1);
  const lagShare = lagKept(body, timeStep);
  for (let i = 0; i < body.vectors; i++) {
    const change = vectorAt(body.change, i);
    const next = add(vectorAt(motionArray(body, LATENT), i), change);
    const rate = scale(mul(kept, sub(change, scale(vectorAt(motionArray(body, CHANGE), i), THIRD))), 1 / tau);
    const solution = vectorAt(problemArray(body.elastic, body.problem, SOLUTION), i);
    const inertia = vectorAt(problemArray(body.elastic, body.problem, INERTIA), i);
    const stiffness = scale(vectorAt(body.elastic.eigenvalues, i), body.problem.stiffness);
    const elastic = elasticForce(body, i);
    const reaction = mulAdd(
      sub(next, solution),
      add(inertia, stiffness),
      vectorAt(motionArray(body, REACTION), i),
    );
    setVector(motionArray(body, REMAINDER), i, mul(kept, sub(elastic, mul(stiffness, solution))));
    setVector(motionArray(body, REACTION), i, mul(kept, reaction));
    setVector(motionArray(body, LAG), i, scale(add(vectorAt(motionArray(body, LAG), i), change), lagShare));
    setVector(motionArray(body, RATE_CHANGE), i, mul(kept, sub(rate, vectorAt(motionArray(body, RATE), i))));
    setVector(motionArray(body, RATE), i, rate);
    setVector(motionArray(body, CHANGE), i, change);
    setVector(motionArray(body, LATENT), i, next);
  }
  const change = Mathf.sqrt(dotArrays(body.change, body.change, body.vectors));
  const isCalm = body.isTouched && change < CALM * body.reachLimit;
  motion.calmSeconds = isCalm ? Mathf.min(motion.calmSeconds + timeStep, 1) : 0;
  return change + length(body.move) + length(body.turn);
}
