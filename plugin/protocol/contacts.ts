/** The part of the protocol that is about rigid bodies and contact. */
import type { Affine } from "../math/affine.js";
import type { Vec3 } from "../math/vec3.js";

/** In seconds: the `cubature` solver's step, which it may split, and the period of its exchanges with rigid bodies. */
export const TIME_STEP = 1 / 60;
export const MAX_SUBSTEPS = 16;

/** Colliders and shapes stay until they are removed. */
export interface CollidersInput {
  /** The rigid bodies that are new, changed or moving, as they will be when the frame's first step begins. */
  colliders?: ColliderInput[];
  removedColliders?: number[];
  addedShapes?: ColliderShape[];
  removedShapes?: number[];
  /** How long after the pinned bodies' anchors were read the frame's first step begins. */
  leadSeconds?: number;
}

export interface CollidersOutput {
  pushes: ColliderPush[];
  /** The time that the steps of the `cubature` solver covered, and how far the last one ended after the frame. */
  steppedSeconds: number;
  aheadSeconds: number;
}

/** Two things collide when each one's membership meets the other's collide mask. */
export interface Masks {
  membershipMask: number;
  collideMask: number;
}

/** How a part of a shape meets other things. */
export interface ShapeMaterial extends Masks {
  friction: number;
  /** How that and a soft body's friction combine: 0 geometric mean, 1 minimum, 2 maximum, 3 mean, 4 product. */
  frictionCombine: number;
}

/** A sphere is a capsule whose ends coincide. */
export interface CapsulePart extends ShapeMaterial {
  a: Vec3;
  b: Vec3;
  radius: number;
}

/** A `solid` mesh is closed and convex, and its winding does not matter. Any other is a two-sided sheet. */
export interface MeshPart extends ShapeMaterial {
  positions: Float32Array;
  triangles: Uint32Array;
  solid: boolean;
}

/** A rigid shape in its own space. */
export interface ColliderShape {
  id: number;
  parts: (CapsulePart | MeshPart)[];
}

/** All in the world. A static or animated body has an inverse mass and inertia of zero. */
export interface ColliderInput {
  id: number;
  shapeId: number;
  /** From the shape's space; a rotation and a translation only. */
  transform: Affine;
  centerOfMass: Vec3;
  /** These two are a linear vector followed by an angular one. The second is what it does without the soft bodies. */
  velocity: number[];
  acceleration: number[];
  /** Its acceleration if nothing held it. */
  gravity: Vec3;
  inverseMass: number;
  /** Nine numbers. */
  inverseInertia: number[];
}

/** What happened to a dynamic collider in a step in which soft bodies pushed it. */
export interface ColliderPush {
  id: number;
  /** When the step began, after the frame's first. */
  seconds: number;
  /** The soft bodies' impulse, then their angular impulse about its centre of mass. */
  impulse: number[];
  /** Its velocity and angular velocity after the step, and their change in it, from all causes. */
  velocity: number[];
  change: number[];
  /** Whether it stood on another collider. */
  supported: boolean;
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
