/** The entry of the code that only a scene with Havok fetches. */
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { PhysicsEngine } from "@babylonjs/core/Physics/v2/physicsEngine.js";
import type { PhysicsShape } from "@babylonjs/core/Physics/v2/physicsShape.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { Bridge } from "./bridge.js";
import { intercept, listen, type Plugin } from "./plugin.js";

export interface HavokListener {
  beforeStep(seconds: number): void;
  afterStep(): void;
  onBodyChanged(body: PhysicsBody, isOnlyMoved: boolean): void;
  onShapeChanged(shape: PhysicsShape): void;
}

/**
 * Hears of Havok's steps and of changes to its bodies and shapes. Babylon has no events for those changes, nor for a
 * step that the game takes by hand, so this wraps the methods of the scene's own plugin.
 */
export class Coupling {
  readonly plugin: Plugin;
  readonly listeners = new Set<HavokListener>();
  /** All the time that Havok has simulated since this was made. */
  time = 0;
  /** The time at which each body was last made or thrown. */
  readonly launches = new WeakMap<PhysicsBody, number>();
  private timeAtFrame = 0;

  constructor(
    readonly engine: PhysicsEngine,
    clock: { readonly timeScale: number },
  ) {
    const plugin = (this.plugin = engine.getPhysicsPlugin() as unknown as Plugin);
    intercept(plugin, "executeStep", (step) => (delta, bodies) => {
      const fixed = plugin.getTimeStep();
      const seconds = clock.timeScale * (plugin._useDeltaForWorldStep ? delta : fixed);
      if (clock.timeScale === 0) return;
      if (!(seconds > 0)) return step(delta, bodies);
      for (const listener of this.listeners) listener.beforeStep(seconds);
      plugin.setTimeStep(seconds);
      try {
        step(seconds, bodies);
      } finally {
        // A collision observer may have set another.
        if (plugin.getTimeStep() === seconds) plugin.setTimeStep(fixed);
      }
      this.time += seconds;
      for (const listener of this.listeners) listener.afterStep();
    });
    listen(plugin, ["setShape", "setLinearVelocity", "applyImpulse"], (body: PhysicsBody) =>
      this.launches.set(body, this.time),
    );
    listen(plugin, ["setPhysicsBodyTransformation", "setTargetTransform"], (body: PhysicsBody) => {
      for (const listener of this.listeners) listener.onBodyChanged(body, true);
    });
    listen(
      plugin,
      ["setShape", "setMotionType", "setMassProperties", "setGravityFactor", "updateBodyInstances"],
      (body: PhysicsBody) => this.listeners.forEach((listener) => listener.onBodyChanged(body, false)),
    );
    listen(
      plugin,
      [
        "addChild",
        "removeChild",
        "setMaterial",
        "setTrigger",
        "setShapeFilterMembershipMask",
        "setShapeFilterCollideMask",
      ],
      (shape: PhysicsShape) => this.listeners.forEach((listener) => listener.onShapeChanged(shape)),
    );
  }

  createBridge(nextId: () => number): Bridge {
    return new Bridge(this, nextId);
  }

  /** The seconds between Havok's steps if they do not come once a frame, else 0. */
  intervalIn(scene: Scene): number {
    const renderer = scene.getEngine();
    return (
      (this.engine.getSubTimeStep() || (renderer.isDeterministicLockStep() ? renderer.getTimeStep() : 0)) /
      1000
    );
  }

  /** How much time passes for Havok, on average, in a rendered frame of `seconds`. Call it once a frame. */
  pace(scene: Scene, seconds: number, timeScale: number): number {
    const { plugin } = this;
    const elapsed = this.time - this.timeAtFrame;
    this.timeAtFrame = this.time;
    if (!scene.physicsEnabled) return elapsed;
    if (plugin._useDeltaForWorldStep) return timeScale * seconds;
    const interval = this.intervalIn(scene);
    return timeScale * plugin.getTimeStep() * (interval > 0 ? seconds / interval : 1);
  }
}
