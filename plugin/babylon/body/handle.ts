import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Collision } from "../types.js";

/** A body's behaviour, as the code beneath it uses it. */
export interface BodyHandle {
  readonly attachedNode: TransformNode | null;
  readonly isReady: boolean;
  readonly isFree: boolean;
  readonly onCollisionObservable: { hasObservers(): boolean; notifyObservers(event: Collision): boolean };
  mass: number;
  gravityFactor: number;
  visibleToHavok: boolean;
  getLinearVelocityToRef(result: Vector3): Vector3;
  getAngularVelocityToRef(result: Vector3): Vector3;
  setLinearVelocity(velocity: Vector3): void;
  setAngularVelocity(velocity: Vector3): void;
  applyImpulse(impulse: Vector3, point?: Vector3): void;
  poke(poke: { point: Vector3; impulse: Vector3 }): void;
  saveStateAsync(): Promise<unknown>;
}
