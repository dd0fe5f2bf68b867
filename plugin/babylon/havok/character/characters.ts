/**
 * Babylon keeps no list of its character controllers, and has no events for their moves, so this wraps methods of their
 * class. A controller in a scene without visible soft bodies runs as it always did.
 */
import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import {
  CharacterSupportedState,
  PhysicsCharacterController,
} from "@babylonjs/core/Physics/v2/characterController.js";
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { Coupling, HavokListener } from "../coupling.js";
import { adjustPlanes, partsOfController } from "../plugin.js";
import { Character } from "./character.js";

/** A controller that has not moved for this long is left alone until it does. */
const IDLE_SECONDS = 0.25;

const ofScenes = new WeakMap<Scene, Characters>();
const ofControllers = new WeakMap<PhysicsCharacterController, Character>();
let isWrapped = false;

function wrapControllers(): void {
  const { prototype } = PhysicsCharacterController;
  const { integrate, moveWithCollisions, checkSupportToRef } = prototype;
  const find = (controller: PhysicsCharacterController): Character | undefined =>
    ofScenes.get(partsOfController(controller).scene)?.enlist(controller);
  adjustPlanes(prototype, (controller, contact, plane) =>
    ofControllers.get(controller)?.adjustPlane(contact, plane),
  );
  prototype.integrate = function (seconds, support, gravity) {
    const move = (): void => integrate.call(this, seconds, support, gravity);
    const character = find(this);
    if (character) character.move(move, seconds, this.getVelocity().clone(), gravity);
    else move();
  };
  // The first versions lack this one.
  prototype.moveWithCollisions &&= function (this: PhysicsCharacterController, displacement) {
    const move = (): void => moveWithCollisions.call(this, displacement);
    const character = find(this);
    const seconds = partsOfController(this).scene.deltaTime / 1000;
    if (character && seconds > 0) character.move(move, seconds, displacement.scale(1 / seconds));
    else move();
  };
  prototype.checkSupportToRef = function (seconds, direction, support) {
    checkSupportToRef.call(this, seconds, direction, support);
    if (ofControllers.get(this)?.ride.isJumping) support.supportedState = CharacterSupportedState.UNSUPPORTED;
  };
  isWrapped = true;
}

/** The character controllers that move among one Havok world's soft bodies. */
export class Characters implements HavokListener {
  readonly all = new Set<Character>();

  constructor(private readonly coupling: Coupling) {
    if (!isWrapped) wrapControllers();
    ofScenes.set(coupling.world.scene, this);
    coupling.listeners.add(this);
  }

  enlist(controller: PhysicsCharacterController): Character | undefined {
    if (!ofControllers.has(controller) && this.coupling.proxies.all.size > 0) {
      const character = new Character(controller, this.coupling);
      ofControllers.set(controller, character);
      this.all.add(character);
    }
    return ofControllers.get(controller);
  }

  /** Whether this is a controller's own body, for which its character stands in. */
  includes(body: PhysicsBody): boolean {
    for (const character of this.all) if (character.body === body) return true;
    return false;
  }

  /** Whether an impulse at this point is the one that a controller gives a dynamic body. Its character pushes instead. */
  isPushingAt(point: Vector3): boolean {
    return [...this.all].some((character) => character.isPushingAt(point));
  }

  afterStep(seconds: number): void {
    const idle = IDLE_SECONDS * Math.max(1, this.coupling.world.timeScale);
    for (const character of this.all) {
      if (!character.exists || this.coupling.clock.time - character.movedAt > idle) this.remove(character);
      else character.ride.step(seconds);
    }
  }

  dispose(): void {
    for (const character of this.all) this.remove(character);
    ofScenes.delete(this.coupling.world.scene);
  }

  private remove(character: Character): void {
    character.pushes.releaseAll();
    ofControllers.delete(character.controller);
    this.all.delete(character);
  }
}
