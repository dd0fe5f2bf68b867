import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { PhysicsEngine } from "@babylonjs/core/Physics/v2/physicsEngine.js";
import type { PhysicsShape } from "@babylonjs/core/Physics/v2/physicsShape.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { HP_ShapeId } from "@babylonjs/havok";
import { Clock, type StepListener } from "./clock.js";
import { bindingsOf, handleOf, type Havok, listen, type Plugin, pluginOf } from "./plugin.js";
import { checkWrappers, recordedGravity } from "./plugin.js";
import { Ties } from "./rigid/ties.js";
import { Sandbox } from "./sandbox.js";

export interface HavokListener extends Partial<StepListener> {
  onBodyChanged?(body: PhysicsBody, isOnlyMoved: boolean): void;
  /** Also for a new shape, which may have the handle of a released one. */
  onShapeChanged?(shape: HP_ShapeId): void;
}

/**
 * Hears of Havok's steps and of changes to its bodies and shapes. Babylon has no events for those changes, nor for a
 * step that the game takes by hand, so this wraps the methods of the scene's own plugin.
 */
export class HavokHooks {
  readonly plugin: Plugin;
  /** Havok's own bindings, which know nothing of soft bodies. */
  readonly havok: Havok;
  readonly sandbox: Sandbox;
  readonly clock: Clock;
  readonly ties: Ties;
  readonly listeners = new Set<HavokListener>();
  /** The time at which each body was last made or thrown. */
  readonly launches = new WeakMap<PhysicsBody, number>();
  private lastGravity: number[];

  constructor(
    readonly engine: PhysicsEngine,
    readonly world: { readonly timeScale: number; readonly scene: Scene },
  ) {
    const { listeners } = this;
    const plugin = (this.plugin = pluginOf(engine));
    checkWrappers(world.scene);
    this.havok = bindingsOf(plugin);
    this.sandbox = new Sandbox(this.havok);
    this.ties = new Ties(this.havok);
    this.lastGravity = engine.gravity.asArray();
    listen(plugin, ["setGravity"], (gravity: Vector3) => (this.lastGravity = gravity.asArray()));
    listen(plugin, ["setShape", "setLinearVelocity", "applyImpulse"], (body: PhysicsBody) =>
      this.launches.set(body, this.clock.time),
    );
    listen(plugin, ["setPhysicsBodyTransformation", "setTargetTransform"], (body: PhysicsBody) => {
      for (const listener of listeners) listener.onBodyChanged?.(body, true);
    });
    listen(
      plugin,
      ["setShape", "setMotionType", "setMassProperties", "setGravityFactor", "updateBodyInstances"],
      (body: PhysicsBody) => listeners.forEach((listener) => listener.onBodyChanged?.(body, false)),
    );
    listen(
      plugin,
      [
        "initShape",
        "addChild",
        "removeChild",
        "setMaterial",
        "setTrigger",
        "setShapeFilterMembershipMask",
        "setShapeFilterCollideMask",
      ],
      (shape: PhysicsShape) => {
        const handle = handleOf(shape);
        if (handle) for (const listener of listeners) listener.onShapeChanged?.(handle);
      },
    );
    this.clock = new Clock(engine, plugin, world, {
      beforeStep(seconds) {
        for (const listener of listeners) listener.beforeStep?.(seconds);
      },
      afterStep(seconds) {
        for (const listener of listeners) listener.afterStep?.(seconds);
      },
    });
  }

  /** The gravity that Havok has, whether it was set on the engine or on the plugin. */
  get gravity(): number[] {
    return recordedGravity(this.plugin) ?? this.lastGravity;
  }
}
