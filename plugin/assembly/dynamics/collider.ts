// A rigid body during a frame's steps.
import { Arena, create } from "../arena";
import { transform, transformTransposed } from "../math/matrix3";
import { axesOf, SolverBody, resetSolverBody, rigidDisplacement, angularCompliance } from "./solver-body";
import { rotate, turned } from "../math/rotation";
import { findLeaf, RigidShape } from "../collision/rigid-shape";
import { add, dot, scale, setVector, sub, vectorAt, withW } from "../math/simd";
import { StepContext } from "./step-context";

/** What the caller knows of a collider at the start of a frame. It is kept up to date through the frame's steps. */
// @shared
@unmanaged
export class RigidState {
  axisX: v128;
  axisY: v128;
  axisZ: v128;
  origin: v128;
  center: v128;
  velocity: v128;
  angularVelocity: v128;
  acceleration: v128;
  angularAcceleration: v128;
  gravity: v128;
  inverseInertiaX: v128;
  inverseInertiaY: v128;
  inverseInertiaZ: v128;
  /** Since the caller last cleared them: the soft bodies' impulses on it, and the changes of its velocities. */
  impulse: v128;
  angularImpulse: v128;
  velocityChange: v128;
  angularVelocityChange: v128;
  inverseMass: f32;
  /** 1 once it has moved. */
  hasMoved: f32;
}

@unmanaged
export class Collider extends SolverBody {
  /** While it has ballast (see supports.ts): its motion without constraints, and the part of the rest that is no force's. */
  freePosition: v128;
  freeRotation: v128;
  positionShift: v128;
  rotationShift: v128;
  ballast: f32;
  state: RigidState;
  shape: RigidShape;
  /** Whether this step has found it near something that it can stand on. */
  supported: bool;
}

export function createCollider(arena: Arena, id: i32, state: usize): Collider {
  const collider = create<Collider>(arena);
  collider.id = id;
  collider.state = changetype<RigidState>(state);
  return collider;
}

/** A collider takes symplectic Euler steps. */
export function beginCollider(collider: Collider, context: StepContext, shape: RigidShape): void {
  const timeStep = context.timeStep;
  const state = collider.state;
  const inverseInertia = changetype<usize>(state) + offsetof<RigidState>("inverseInertiaX");
  resetSolverBody(collider);
  collider.isMovable = state.inverseMass > 0;
  collider.shape = shape;
  collider.supported = false;
  collider.center = state.center;
  collider.deltaPosition = scale(add(state.velocity, scale(state.acceleration, timeStep)), timeStep);
  collider.deltaRotation = scale(
    add(state.angularVelocity, scale(state.angularAcceleration, timeStep)),
    timeStep,
  );
  collider.linearCompliance = state.inverseMass * timeStep * timeStep;
  for (let axis = 0; axis < 3; axis++) {
    setVector(axesOf(collider), axis, vectorAt(changetype<usize>(state), axis));
    setVector(angularCompliance(collider), axis, scale(vectorAt(inverseInertia, axis), timeStep * timeStep));
  }
}

/** Its supports are about to be constraints, so their part in its measured acceleration must go. */
export function markSupported(collider: Collider, timeStep: f32): void {
  if (collider.supported) return;
  const state = collider.state;
  collider.deltaPosition = add(
    collider.deltaPosition,
    scale(sub(state.gravity, state.acceleration), timeStep * timeStep),
  );
  collider.deltaRotation = sub(collider.deltaRotation, scale(state.angularAcceleration, timeStep * timeStep));
  collider.supported = true;
}

/** Moves it, and returns whether it was supported. */
export function endCollider(collider: Collider, context: StepContext): bool {
  const timeStep = context.timeStep;
  const state = collider.state;
  const rotation = turned(f32x4(0, 0, 0, 1), collider.deltaRotation);
  for (let axis = 0; axis < 3; axis++)
    setVector(changetype<usize>(state), axis, rotate(rotation, vectorAt(axesOf(collider), axis)));
  const lever = sub(state.origin, state.center);
  state.origin = add(state.origin, add(collider.deltaPosition, sub(rotate(rotation, lever), lever)));
  state.center = add(state.center, collider.deltaPosition);
  const velocity = scale(collider.deltaPosition, 1 / timeStep), spin = scale(collider.deltaRotation, 1 / timeStep); // prettier-ignore
  state.velocityChange = add(state.velocityChange, sub(velocity, state.velocity));
  state.angularVelocityChange = add(state.angularVelocityChange, sub(spin, state.angularVelocity));
  state.velocity = velocity;
  state.angularVelocity = spin;
  state.impulse = add(state.impulse, scale(collider.force, timeStep));
  state.angularImpulse = add(state.angularImpulse, scale(collider.torque, timeStep));
  return collider.supported;
}

export function pathOf(collider: Collider, point: v128): v128 {
  return rigidDisplacement(collider, sub(point, collider.center));
}

export function toWorld(collider: Collider, point: v128): v128 {
  return add(transform(axesOf(collider), point), collider.state.origin);
}

export function toLocal(collider: Collider, point: v128): v128 {
  return transformTransposed(axesOf(collider), withW(sub(point, collider.state.origin), 0));
}

/** The half sides, along the collider's axes, of a box that holds one with these in the world. */
function toLocalHalf(collider: Collider, half: v128): v128 {
  return f32x4(
    dot(f32x4.abs(collider.axisX), half),
    dot(f32x4.abs(collider.axisY), half),
    dot(f32x4.abs(collider.axisZ), half),
    0,
  );
}

/** The first node from `index` on that has a leaf and may overlap a box in the world, or −1. */
export function findLeafNear(collider: Collider, index: i32, low: v128, high: v128): i32 {
  const half = withW(scale(sub(high, low), 0.5), 0);
  const middle = toLocal(collider, add(low, half)), reach = toLocalHalf(collider, half); // prettier-ignore
  return findLeaf(collider.shape, index, sub(middle, reach), add(middle, reach));
}
