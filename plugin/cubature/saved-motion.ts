// A body's Motion as the named quantities of a saved state.
import {
  CONSTRAINT_FORCE,
  FRAME_FORCE,
  LATENT,
  LATENT_ACCELERATION,
  LATENT_RATE,
  LOAD_CHANGE,
  LOAD_FORCE,
  MAXWELL_STRETCH,
  MEAN_LATENT_RATE,
  MOTION,
  NONLINEAR_FORCE,
  STEP_LATENT,
} from "../generated/layouts.js";
import { invert, transformVector } from "../math/affine.js";
import { add, cross, pointAt, scale, type Vec3 } from "../math/vec3.js";
import { listIn, type StateValues } from "../solver/saved-state.js";
import type { Motion } from "./motion.js";

/** The format's names, which stay whatever the kernels call them and wherever they keep them. */
const ARRAYS = {
  latent: LATENT,
  latentRate: LATENT_RATE,
  meanLatentRate: MEAN_LATENT_RATE,
  latentAcceleration: LATENT_ACCELERATION,
  stepLatent: STEP_LATENT,
  loadForce: LOAD_FORCE,
  loadChange: LOAD_CHANGE,
  frameForce: FRAME_FORCE,
  constraintForce: CONSTRAINT_FORCE,
  nonlinearForce: NONLINEAR_FORCE,
  maxwellStretch: MAXWELL_STRETCH,
};
const VECTORS = [
  "position",
  "shapeX",
  "shapeY",
  "shapeZ",
  "velocity",
  "angularMomentum",
  "meanVelocity",
  "meanAngularMomentum",
  "acceleration",
  "angularMomentumRate",
  "angularVelocity",
  "stepTranslation",
  "stepRotation",
] as const;

/** A live view of each quantity. */
function viewsOf(motion: Motion): [string, Float32Array][] {
  const field = (name: keyof typeof MOTION, length: number): [string, Float32Array] => [
    name,
    motion.words.subarray(MOTION[name], MOTION[name] + length),
  ];
  return [
    ...VECTORS.map((name) => field(name, 3)),
    field("orientation", 4),
    field("usesBackwardEuler", 1),
    field("calmSeconds", 1),
    field("isTouched", 1),
    field("damage", 1),
    ...Object.entries(ARRAYS).map(([name, index]): [string, Float32Array] => [name, motion.array(index)]),
  ];
}

export const saveMotion = (motion: Motion): StateValues =>
  Object.fromEntries(viewsOf(motion).map(([name, view]) => [name, [...view]]));

export function restoreMotion(motion: Motion, values: StateValues): void {
  for (const [name, view] of viewsOf(motion)) view.set(values[name]);
}

function rotate([x, y, z, w]: number[], vector: Vec3): Vec3 {
  const twice = scale(cross([x, y, z], vector), 2);
  return add(add(vector, scale(twice, w)), cross([x, y, z], twice));
}

/**
 * From version 1, which was a dump of memory: 15 vectors of four floats, and then 8 arrays of r. Its histories were
 * changes over a step of 1/60 s, and its velocities were BDF2's, which lag the momenta by half their change.
 */
export function migrateMotion(old: StateValues, size: number, free: boolean): StateValues {
  const dump = listIn(old, "motion", 60 + 8 * size);
  const vector = (index: number): Vec3 => pointAt(dump.slice(4 * index), 0);
  const array = (index: number, factor = 1): number[] =>
    dump.slice(60 + index * size, 60 + (index + 1) * size).map((value) => factor * value);
  const orientation = dump.slice(4, 8);
  const inverseInertia = [...vector(11), ...vector(12), ...vector(13), 0, 0, 0];
  const inWorld = (matrix: number[], of: Vec3): Vec3 =>
    rotate(orientation, transformVector(matrix, rotate(orientation.with(3, -dump[7]), of)));
  const momentum = add(vector(3), scale(vector(7), 0.5));
  const contacts = listIn(old, "contacts");
  return {
    position: vector(0),
    orientation,
    shapeX: vector(8),
    shapeY: vector(9),
    shapeZ: vector(10),
    velocity: add(vector(2), scale(vector(6), 0.5)),
    angularMomentum: scale(momentum, Number(free)),
    meanVelocity: scale(vector(4), 60),
    meanAngularMomentum: inWorld(invert(inverseInertia), scale(vector(5), 60)),
    acceleration: scale(vector(6), 60),
    angularMomentumRate: scale(vector(7), 60),
    angularVelocity: free ? inWorld(inverseInertia, momentum) : momentum,
    stepTranslation: vector(4),
    stepRotation: vector(5),
    usesBackwardEuler: [dump[56]],
    calmSeconds: [dump[57]],
    isTouched: [Number(contacts.length > 0)],
    latent: array(0),
    latentRate: array(1),
    meanLatentRate: array(2, 60),
    latentAcceleration: array(3, 60),
    stepLatent: array(2),
    constraintForce: array(4),
    loadForce: array(5),
    loadChange: array(5, 0),
    frameForce: array(5, 0),
    maxwellStretch: array(6),
    nonlinearForce: array(7),
    rimTravel: listIn(old, "turned", 3),
    // Each contact was its slot, its key and its force.
    contactKeys: contacts.filter((_, i) => i % 5 === 1),
    contactForces: contacts.filter((_, i) => i % 5 > 1),
  };
}
