/** Finds a scene's Havok, and fetches the code that couples it to soft bodies. */
import type {} from "@babylonjs/core/Physics/joinedPhysicsEngineComponent.js";
import type { IPhysicsEnginePluginV2 } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import type { PhysicsEngine } from "@babylonjs/core/Physics/v2/physicsEngine.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { DeformableError } from "../../errors.js";
import type { Coupling } from "./coupling.js";
import { bodiesIn } from "./soft-bodies.js";

/** Kept once fetched, so that later scenes are coupled from their first frame. */
let code: typeof import("./coupling.js") | undefined;

/** The scene's physics engine, if that is Havok. The method is a placeholder, or absent, until physics is imported. */
export function havokEngineOf(scene: Scene): PhysicsEngine | undefined {
  const engine = scene.getPhysicsEngine?.();
  return engine?.getPhysicsPluginName() === "HavokPlugin" ? (engine as PhysicsEngine) : undefined;
}

/** Has one of `loading`, `coupling` and `error`. */
export class HavokLink {
  loading?: Promise<void>;
  coupling?: Coupling;
  error?: DeformableError;

  constructor(
    readonly engine: PhysicsEngine,
    world: Coupling["world"],
  ) {
    const fail = (cause: unknown): void => {
      const message = `Soft bodies cannot be coupled to Havok. ${cause}`;
      this.error = new DeformableError("backend-unavailable", message, { cause });
    };
    const couple = (loaded: NonNullable<typeof code>): void => {
      try {
        this.coupling = new (code = loaded).Coupling(engine, world);
        for (const body of bodiesIn(world.scene)) void this.coupling.proxies.show(body);
      } catch (error) {
        fail(error);
      }
    };
    if (code) {
      couple(code);
      return;
    }
    // Soft bodies that already run stand still meanwhile. So does Havok, or its bodies would go through them.
    const plugin = engine.getPhysicsPlugin() as IPhysicsEnginePluginV2;
    const step = plugin.executeStep.bind(plugin);
    plugin.executeStep = (delta, bodies) => {
      const isHeld =
        this.loading &&
        (world.timeScale !== 1 || [...bodiesIn(world.scene)].some(({ owner }) => owner.behavior.isReady));
      if (!isHeld) step(delta, bodies);
    };
    this.loading = import("./coupling.js").then(couple, fail).then(() => (this.loading = undefined));
  }

  /** How much time passes for Havok, on average, in a rendered frame of `seconds`. Call it once a frame. */
  pace(scene: Scene, seconds: number, timeScale: number): number {
    return this.coupling?.clock.pace(scene, seconds, timeScale) ?? 0;
  }
}
