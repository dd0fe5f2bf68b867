import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { DeformableBodyBehavior } from "../behavior.js";

/** A soft body's contact with one other body during a frame, in world space. */
export interface DeformableCollision {
  type: "started" | "continued" | "finished";
  other: PhysicsBody | DeformableBodyBehavior;
  point: Vector3;
  /** Towards the soft body. */
  normal: Vector3;
  /** Along the normal, in N·s. */
  impulse: number;
}
