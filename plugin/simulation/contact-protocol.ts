/** The part of the protocol that is about rigid bodies and contact. */
import type { Affine } from "../math/affine.js";
import type { Vec3 } from "../math/vec3.js";

export interface CollidersInput {
  /** Every rigid body that soft ones may touch, as it is when the frame's first step begins. */
  colliders?: ColliderInput[];
  /** Shapes to know from this frame on, and shapes to forget. */
  addedShapes?: ColliderShape[];
  removedShapes?: number[];
}

export interface CollidersOutput {
  colliders: ColliderOutput[];
  /** The time that the steps of the `cubature` solver covered: what the colliders' impulses belong to. */
  steppedSeconds: number;
}

/** A rigid shape in its own space. */
export interface ColliderShape {
  id: number;
  /** A sphere is a capsule whose ends coincide. */
  capsules: { a: Vec3; b: Vec3; radius: number }[];
  /** A `solid` mesh is closed and convex, and its winding does not matter. Any other is a two-sided sheet. */
  meshes: { positions: Float32Array; triangles: Uint32Array; solid: boolean }[];
}

/** All in the world. A static or animated body has an inverse mass and inertia of zero. */
export interface ColliderInput {
  id: number;
  shapeId: number;
  /** From the shape's space; a rotation and a translation only. */
  transform: Affine;
  centerOfMass: Vec3;
  velocity: Vec3;
  angularVelocity: Vec3;
  /** What it would do without the soft bodies. */
  acceleration: Vec3;
  inverseMass: number;
  /** Nine numbers. */
  inverseInertia: number[];
  friction: number;
  membershipMask: number;
  collideMask: number;
}

/** What the soft bodies did to a dynamic collider during the frame's steps. */
export interface ColliderOutput {
  id: number;
  impulse: Vec3;
  /** About the centre of mass. */
  angularImpulse: Vec3;
}

/** A body's contacts with one other thing, summed over the frame's steps. */
export interface Contact {
  /** The id of a body if `soft`, else of a collider. */
  id: number;
  soft: boolean;
  point: Vec3;
  /** Towards the body. */
  normal: Vec3;
  /** Along the normals, N·s. */
  impulse: number;
}
