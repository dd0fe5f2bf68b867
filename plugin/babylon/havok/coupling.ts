/** The entry of the code that only a scene with Havok fetches. */
import type { PhysicsEngine } from "@babylonjs/core/Physics/v2/physicsEngine.js";
import { Bridge } from "./bridge.js";
import { Characters } from "./character/characters.js";
import { HavokHooks } from "./hooks.js";
import { intercept } from "./plugin.js";
import { Proxies } from "./proxy/proxies.js";
import { Queries } from "./proxy/queries.js";
import { Triggers } from "./proxy/triggers.js";

/** Puts together the parts that couple soft bodies to a scene's Havok. Each names in its type the others that it uses. */
export class Coupling extends HavokHooks {
  readonly proxies: Proxies = new Proxies(this);
  readonly characters: Characters = new Characters(this);
  readonly queries: Queries = new Queries(this);

  constructor(engine: PhysicsEngine, world: HavokHooks["world"]) {
    super(engine, world);
    const { plugin } = this;
    this.listeners.add(new Triggers(this));
    intercept(plugin, "dispose", (dispose) => () => {
      if (plugin.world) this.dispose();
      dispose();
    });
  }

  createBridge(): Bridge {
    return new Bridge(this);
  }

  private dispose(): void {
    this.listeners.clear();
    this.characters.dispose();
    this.proxies.dispose();
    this.sandbox.dispose();
  }
}
