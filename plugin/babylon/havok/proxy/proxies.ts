import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { AssetData } from "../../../asset/types.js";
import { DeformableError } from "../../../errors.js";
import { type Bounds, vec3, type Vec3 } from "../../../math/vec3.js";
import type { FrameOutput } from "../../../protocol/frames.js";
import type { LiveBody } from "../../body/live-body.js";
import type { HavokListener } from "../hooks.js";
import { intercept } from "../plugin.js";
import { Proxy } from "./proxy.js";
import { ProxyBody, type ProxyCoupling } from "./proxy-body.js";
import { areApart, SurfaceModes } from "./surface.js";

const modesOfAssets = new WeakMap<AssetData, SurfaceModes>();

/** The soft bodies that one Havok world can see. */
export class Proxies implements HavokListener {
  readonly all = new Map<LiveBody, Proxy>();
  private isFresh = false;

  constructor(private readonly coupling: ProxyCoupling) {
    coupling.listeners.add(this);
    intercept(coupling.plugin, "addConstraint", (add) => (parent, child, ...rest) => {
      if (parent instanceof ProxyBody || child instanceof ProxyBody)
        throw new DeformableError(
          "invalid-argument",
          "A Havok constraint cannot hold a soft body. Use attachRegion instead.",
        );
      add(parent, child, ...rest);
    });
  }

  /** Shows a body to Havok or hides it, as its behaviour says. Resolves when its shape can be seen. */
  async show(body: LiveBody): Promise<void> {
    const { behavior } = body.owner;
    const { data, info } = body.asset;
    if (!behavior.visibleToHavok || body.solver !== "cubature" || !data.surface) return this.hide(body);
    let proxy = this.all.get(body);
    if (!proxy) {
      this.all.set(body, (proxy = new Proxy(body, this.coupling)));
      // A body that has run tells its shape only in a reply. Its failure is reported to its observers.
      if (behavior.isReady) behavior.saveStateAsync().catch(() => undefined);
    }
    this.isFresh = false;
    if (!modesOfAssets.has(data)) {
      // If this fails, so has the simulation, and with it the body.
      const values = await body.copyModes(data.surface.positions).catch(() => undefined);
      if (!values) return;
      if (!modesOfAssets.has(data)) modesOfAssets.set(data, new SurfaceModes(values, info.latentSize));
    }
    proxy.surface.setModes(modesOfAssets.get(data) as SurfaceModes);
    proxy.hasNews = true;
    this.isFresh = false;
  }

  hide(body: LiveBody): void {
    this.all.get(body)?.dispose();
    this.all.delete(body);
  }

  physicsBodyOf(body: LiveBody): PhysicsBody | undefined {
    return this.all.get(body)?.physicsBody;
  }

  /** Takes the shapes from a reply. `bodies` are its simulation's, by id. */
  read(frame: FrameOutput, bodies: ReadonlyMap<number, LiveBody>): void {
    for (let i = 0; this.all.size > 0 && i < frame.bodies.length; i++) {
      const { id, latent } = frame.bodies[i];
      const proxy = this.all.get(bodies.get(id) as LiveBody);
      if (!proxy) continue;
      proxy.surface.setLatent(latent);
      proxy.hasNews = true;
      if (frame.steppedSeconds > 0) proxy.steppedAt = this.coupling.clock.time;
      this.isFresh = false;
    }
  }

  /** Whether any body may be within `reach` of a box around a point. */
  anyNear(point: Vec3, { min, max }: Bounds, reach: number): boolean {
    const box = { min: vec3((i) => point[i] + min[i] - reach), max: vec3((i) => point[i] + max[i] + reach) };
    this.update();
    for (const { surface } of this.all.values()) if (!areApart(surface.roughBounds, box)) return true;
    return false;
  }

  /** Comes before any use of the surfaces. */
  update(): void {
    if (!this.isFresh) for (const proxy of this.all.values()) proxy.update();
    this.isFresh = true;
  }

  afterStep(): void {
    this.isFresh = false;
  }

  dispose(): void {
    for (const body of this.all.keys()) this.hide(body);
  }
}
