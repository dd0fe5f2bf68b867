import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { checkVector } from "../../client/arguments.js";
import { type Lifetime, toDeformableError } from "../../client/lifetime.js";
import type { Affine } from "../../math/affine.js";
import { type Bounds, scale, type Vec3 } from "../../math/vec3.js";
import type { CrowdInput } from "../../protocol/crowd.js";
import { worldOf } from "../world/world.js";
import { Passers } from "./passers.js";
import type { CrowdOwner } from "./types.js";

/** The rest of the scene, as a pinned crowd meets it: gravity, wind and rigid bodies. */
export class CrowdSurroundings {
  /** Around all that the instances can reach, or once could. The game may not keep the mesh's own up to date. */
  private readonly bounds: Bounds = { min: [0, 0, 0], max: [0, 0, 0] };
  private passers?: Passers;
  private colliders: Float32Array = new Float32Array();
  private gravity: Vec3 = [0, 0, 0];
  private wind: Vec3 = [0, 0, 0];

  constructor(
    private readonly mesh: Mesh,
    private readonly owner: CrowdOwner,
    /** How far from its origin an instance may reach, in asset space. */
    private readonly reach: number,
    lifetime: Lifetime,
  ) {
    lifetime.onEnd(() => this.passers?.dispose());
    this.forgetPlaces();
  }

  forgetPlaces(): void {
    this.bounds.min.fill(Infinity);
    this.bounds.max.fill(-Infinity);
  }

  /** Takes note of an instance's place. */
  include(transform: Affine): void {
    const { min, max } = this.bounds;
    for (let i = 0; i < 3; i++) {
      const reach = this.reach * Math.sqrt(transform[i] ** 2 + transform[3 + i] ** 2 + transform[6 + i] ** 2);
      min[i] = Math.min(min[i], transform[9 + i] - reach);
      max[i] = Math.max(max[i], transform[9 + i] + reach);
    }
  }

  /** For a frame of `seconds`. */
  read(seconds: number): Pick<CrowdInput, "gravity" | "air" | "colliders"> {
    const { mesh, owner } = this;
    const { settings } = owner.tunables;
    const world = worldOf(mesh.getScene());
    const link = world.findHavok();
    if (link?.error) throw link.error;
    if (this.passers?.coupling !== link?.coupling) {
      this.passers?.dispose();
      this.passers = link?.coupling && new Passers(link.coupling);
    }
    // A frame without time must not use up the bodies' motion.
    if (seconds > 0)
      this.colliders = this.passers?.read(this.bounds, settings, seconds) ?? new Float32Array();
    const gravity = world.gravity as Vec3;
    if (gravity.every(Number.isFinite)) this.gravity = gravity;
    const { gustiness, gustSize } = owner.live;
    return {
      gravity: scale(this.gravity, settings.gravityFactor),
      air: { wind: this.readWind(), gustiness, gustSize },
      colliders: this.colliders,
    };
  }

  /** It can be changed in place, and so is checked only here. A bad one is put back. */
  private readWind(): Vec3 {
    const { wind } = this.owner.live;
    try {
      this.wind = checkVector("wind", wind);
    } catch (error) {
      wind.fromArray(this.wind);
      this.owner.onRefused(toDeformableError(error));
    }
    return this.wind;
  }
}
