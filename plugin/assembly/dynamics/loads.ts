// Forces on a soft body that are known before the step.
import { LOAD_FREQUENCY, MAX_LOAD } from "../constants";
import { mixRows, transform, transformTransposed } from "../math/matrix3";
import { turned } from "../math/rotation";
import { add, div, mulAdd, scale, setVector, splat, sumLanes, vectorAt } from "../math/simd";
import { fieldOf, LOADS, modalMass, offsetOf, SoftBody, workArray, writeAxes } from "./soft-body";
import { accumulateForce } from "./solver-body";
import { StepContext } from "./step-context";

const axes = memory.data(48, 16);

/** Adds three rows, weighted by the lanes of `weights`, to an array of r floats. */
export function addRows(out: usize, rows: usize, vectors: i32, weights: v128): void {
  for (let i = 0; i < vectors; i++)
    setVector(out, i, add(vectorAt(out, i), mixRows(rows, vectors, i, weights)));
}

/** A force in the world on a site, over the step. Only `deforming`, a share, of it acts on the modes. */
export function addForce(
  body: SoftBody,
  context: StepContext,
  site: usize,
  x: f32,
  y: f32,
  z: f32,
  deforming: f32,
): void {
  const motion = body.motion;
  const force = f32x4(x, y, z, 0);
  motion.calmSeconds = 0;
  writeAxes(motion, turned(motion.orientation, scale(motion.angularVelocity, context.timeStep / 2)), axes);
  accumulateForce(body, transform(axes, offsetOf(body, site)), force);
  const local = scale(transformTransposed(axes, force), deforming / modalMass(body));
  addRows(workArray(body, LOADS), site + 16, body.vectors, local);
}

/**
 * The acceleration that a pinned body feels, in asset space: four v128, its gradient and its value at the centre of
 * mass. This loads the rest shape; floating-frame.ts adds what the deformation changes.
 */
export function addField(body: SoftBody, field: usize): void {
  memory.copy(fieldOf(body), field, 48);
  for (let j = 0; j < 4; j++)
    addRows(
      workArray(body, LOADS),
      body.modes.restMoments + 48 * j * body.vectors,
      body.vectors,
      vectorAt(field, j),
    );
}

/** Scales forces on the modes down to `MAX_LOAD`. A node that jumps by a mile must not burst its body. */
export function limitLoads(body: SoftBody, forces: usize): void {
  const stiffness = Mathf.max(1, body.problem.stiffness);
  let energy = splat(0), reach = energy; // prettier-ignore
  for (let i = 0; i < body.vectors; i++) {
    const spring = mulAdd(
      vectorAt(body.elastic.eigenvalues, i),
      splat(stiffness),
      splat(LOAD_FREQUENCY * LOAD_FREQUENCY),
    );
    const displacement = div(vectorAt(forces, i), spring);
    energy = mulAdd(displacement, vectorAt(forces, i), energy);
    reach = mulAdd(displacement, displacement, reach);
  }
  const ofStrain = body.settings.trainedStrain / Mathf.sqrt(sumLanes(energy) / stiffness);
  const factor = MAX_LOAD * Mathf.min(ofStrain, body.settings.trainedReach / Mathf.sqrt(sumLanes(reach)));
  if (factor >= 1) return;
  // Forces too large to square have no direction left.
  for (let i = 0; i < body.vectors; i++)
    setVector(forces, i, factor > 0 ? scale(vectorAt(forces, i), factor) : splat(0));
}
