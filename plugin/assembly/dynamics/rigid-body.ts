// A rigid body during a frame's steps.
import { Arena, create } from "../arena";
import { transform, transformTransposed } from "../math/matrix3";
import { axesOf, SolverBody, resetSolverBody, rigidDisplacement, turnCompliance } from "./solver-body";
import { rotate, turned } from "../math/rotation";
import { Shape } from "../collision/shape";
import { add, dot, scale, setVector, sub, vectorAt, withW } from "../math/simd";

/** What the caller knows of a collider at the start of a frame. It is kept up to date through the frame's steps. */
@unmanaged
class RigidState {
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
  /** Of the last step: the soft bodies' impulses on it, and the changes of its velocities. */
  impulse: v128;
  angularImpulse: v128;
  velocityChange: v128;
  angularVelocityChange: v128;
  inverseMass: f32;
}

@unmanaged
export class Collider extends SolverBody {
  /** While it has ballast (see supports.ts): its motion without constraints, and the part of the rest that is no force's. */
  freeMove: v128;
  freeTurn: v128;
  moveShift: v128;
  turnShift: v128;
  ballast: f32;
  state: RigidState;
  shape: Shape;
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
export function beginCollider(collider: Collider, shape: Shape, timeStep: f32): void {
  const state = collider.state;
  const inverseInertia = changetype<usize>(state) + offsetof<RigidState>("inverseInertiaX");
  resetSolverBody(collider);
  collider.isMovable = state.inverseMass > 0;
  collider.shape = shape;
  collider.supported = false;
  collider.center = state.center;
  collider.move = scale(add(state.velocity, scale(state.acceleration, timeStep)), timeStep);
  collider.turn = scale(add(state.angularVelocity, scale(state.angularAcceleration, timeStep)), timeStep);
  collider.moveCompliance = state.inverseMass * timeStep * timeStep;
  for (let axis = 0; axis < 3; axis++) {
    setVector(axesOf(collider), axis, vectorAt(changetype<usize>(state), axis));
    setVector(turnCompliance(collider), axis, scale(vectorAt(inverseInertia, axis), timeStep * timeStep));
  }
}

/** Its supports are about to be constraints, so their part in its measured acceleration must go. */
export function markSupported(collider: Collider, timeStep: f32): void {
  if (collider.supported) return;
  const state = collider.state;
  collider.move = add(collider.move, scale(sub(state.gravity, state.acceleration), timeStep * timeStep));
  collider.turn = sub(collider.turn, scale(state.angularAcceleration, timeStep * timeStep));
  collider.supported = true;
}

/** Moves it, and returns whether it was supported. */
export function endCollider(collider: Collider, timeStep: f32): bool {
  const state = collider.state;
  const rotation = turned(f32x4(0, 0, 0, 1), collider.turn);
  for (let axis = 0; axis < 3; axis++)
    setVector(changetype<usize>(state), axis, rotate(rotation, vectorAt(axesOf(collider), axis)));
  const lever = sub(state.origin, state.center);
  state.origin = add(state.origin, add(collider.move, sub(rotate(rotation, lever), lever)));
  state.center = add(state.center, collider.move);
  state.velocityChange = sub(scale(collider.move, 1 / timeStep), state.velocity);
  state.angularVelocityChange = sub(scale(collider.turn, 1 / timeStep), state.angularVelocity);
  state.velocity = add(state.velocity, state.velocityChange);
  state.angularVelocity = add(state.angularVelocity, state.angularVelocityChange);
  state.impulse = scale(collider.force, timeStep);
  state.angularImpulse = scale(collider.torque, timeStep);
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
export function toLocalHalf(collider: Collider, half: v128): v128 {
  return f32x4(
    dot(f32x4.abs(collider.axisX), half),
    dot(f32x4.abs(collider.axisY), half),
    dot(f32x4.abs(collider.axisZ), half),
    0,
  );
}
