/**
 * Babylon keeps no list of its character controllers, and has no events for their moves, so this wraps methods of their
 * class. A controller in a scene without visible soft bodies runs as it always did.
 */
import { PhysicsCharacterController } from "@babylonjs/core/Physics/v2/characterController.js";
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { HavokHooks, HavokListener } from "../hooks.js";
import { adjustPlanes, partsOfController } from "../plugin.js";
import type { Proxies } from "../proxy/proxies.js";
import type { Queries } from "../proxy/queries.js";
import { Character } from "./character.js";

/** A controller that has not moved for this long is left alone until it does. */
const IDLE_SECONDS = 0.25;

const ofScenes = new WeakMap<Scene, Characters>();
const ofControllers = new WeakMap<PhysicsCharacterController, Character>();
let isWrapped = false;

function wrapControllers(): void {
  const { prototype } = PhysicsCharacterController;
  const { integrate, moveWithCollisions, checkSupportToRef } = prototype;
  const run = (
    controller: PhysicsCharacterController,
    own: () => void,
    move: (character: Character) => void,
  ): void => {
    const characters = ofScenes.get(partsOfController(controller).scene);
    if (characters) characters.run(controller, own, move);
    else own();
  };
  adjustPlanes(prototype, (controller, contact, plane) =>
    ofControllers.get(controller)?.adjustPlane(contact, plane),
  );
  prototype.integrate = function (seconds, support, gravity) {
    const own = (): void => integrate.call(this, seconds, support, gravity);
    run(this, own, (character) => character.move(own, seconds, this.getVelocity().clone(), gravity));
  };
  // The first versions lack this one.
  prototype.moveWithCollisions &&= function (this: PhysicsCharacterController, displacement) {
    const own = (): void => moveWithCollisions.call(this, displacement);
    const seconds = partsOfController(this).scene.deltaTime / 1000;
    if (seconds > 0)
      run(this, own, (character) => character.move(own, seconds, displacement.scale(1 / seconds)));
    else own();
  };
  prototype.checkSupportToRef = function (seconds, direction, support) {
    checkSupportToRef.call(this, seconds, direction, support);
    ofControllers.get(this)?.adjustSupport(support);
  };
  isWrapped = true;
}

/** The character controllers that move among one Havok world's soft bodies. */
export class Characters implements HavokListener {
  readonly all = new Set<Character>();
  /** The one whose move is under way, and so whose queries and impulses these are. */
  moving?: Character;

  constructor(private readonly coupling: HavokHooks & { proxies: Proxies; queries: Queries }) {
    if (!isWrapped) wrapControllers();
    ofScenes.set(coupling.world.scene, this);
    coupling.listeners.add(this);
  }

  /** Has a controller's character `move`, or, where there are no soft bodies, the controller take its `own` move. */
  run(controller: PhysicsCharacterController, own: () => void, move: (character: Character) => void): void {
    let character = ofControllers.get(controller);
    if (!character) {
      if (this.coupling.proxies.all.size === 0) return own();
      ofControllers.set(controller, (character = new Character(controller, this.coupling)));
      this.all.add(character);
    }
    this.moving = character;
    try {
      move(character);
    } finally {
      this.moving = undefined;
    }
  }

  /** Whether this is a controller's own body, for which its character stands in. */
  includes(body: PhysicsBody): boolean {
    for (const character of this.all) if (character.body === body) return true;
    return false;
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
