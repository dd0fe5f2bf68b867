// Where a soft body is between its steps.
import { cofactorColumn, determinant, transformPoint } from "../math/matrix3";
import { turned } from "../math/rotation";
import { add, addScaled, cross, scale, splat, sub, vectorAt } from "../math/simd";
import { LATENT, shapeOf, STEP_LATENT } from "./motion";
import { motionArray, SoftBody, writeAxes } from "./soft-body";

/** A pinned body's node: two affine maps, of four v128 each, and the centre of mass in asset space. */
// @shared
@unmanaged
export class NodeMotion {
  transform: v128;
  transformY: v128;
  transformZ: v128;
  transformOrigin: v128;
  rate: v128;
  rateY: v128;
  rateZ: v128;
  rateOrigin: v128;
  centerOfMass: v128;
}

/** Puts a pinned body where its node will be after `seconds`, and returns the factor by which that scales volumes. */
export function followNode(body: SoftBody, node: NodeMotion, seconds: f32): f32 {
  const motion = body.motion;
  const transform = changetype<usize>(node), rate = transform + offsetof<NodeMotion>("rate"); // prettier-ignore
  motion.velocity = transformPoint(rate, node.centerOfMass);
  motion.position = add(transformPoint(transform, node.centerOfMass), scale(motion.velocity, seconds));
  addScaled(shapeOf(motion), transform, rate, seconds, 3);
  // Half the curl of the node's velocity field.
  let curl = splat(0);
  for (let axis = 0; axis < 3; axis++) {
    const dual = cofactorColumn(transform, axis);
    curl = add(curl, cross(dual, vectorAt(rate, axis)));
  }
  motion.angularVelocity = scale(curl, 0.5 / determinant(transform));
  return determinant(transform);
}

/** The frame of a body. q follows it. */
// @shared
@unmanaged
export class Pose {
  axisX: v128;
  axisY: v128;
  axisZ: v128;
  position: v128;
}

/** The body `lag` of a sixtieth of a second before the last step's end. */
export function interpolateBody(body: SoftBody, lag: f32, pose: Pose): void {
  const motion = body.motion, out = changetype<usize>(pose); // prettier-ignore
  writeAxes(motion, turned(motion.orientation, scale(motion.stepRotation, -lag)), out);
  pose.position = sub(motion.position, scale(motion.stepTranslation, lag));
  addScaled(
    out + offsetof<Pose>(),
    motionArray(body, LATENT),
    motionArray(body, STEP_LATENT),
    -lag,
    body.vectors,
  );
}
