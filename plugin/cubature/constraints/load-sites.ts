import type { Share } from "../../asset/footprint.js";
import { length } from "../../math/vec3.js";
import type { Hold, Push } from "../../solver/loads.js";
import { runtimeKernels } from "../../wasm/kernels.js";
import type { Arena } from "../../wasm/memory.js";
import type { CubatureBody } from "../body.js";
import type { Modes } from "../../decoder/modes.js";

/** A poke deforms the body as one of at most this many times the trained strength would. */
const STRONGEST_POKE = 3;

/**
 * The springs of holds: stiffness over the body's mass in 1/s², damping over stiffness in s, and the largest force
 * in trained pokes. A free body can always be thrown at `FREE_STRENGTH` of its sizes a second squared.
 */
const GRAB = { stiffness: 1500, damping: 0.04, strength: 2 };
const ATTACHMENT = { stiffness: 2e5, damping: 0.01, strength: 20 };
const FREE_STRENGTH = 60;

const goal = new Float64Array(3);

const makeSites = (modes: Modes, parts: Share[], apart: boolean): Float32Array[] =>
  apart ? parts.map(({ point }) => modes.site([{ point, share: 1 }])) : [modes.site(parts)];

/** Hands a body's loads to the kernels, as forces and springs on sites. */
export class LoadSites {
  private readonly kernels = runtimeKernels();
  private readonly site: number;
  private constraints = 0;
  private readonly known = new WeakMap<Share[], Float32Array[]>();

  constructor(
    private readonly body: CubatureBody,
    arena: Arena,
    private readonly timeStep: number,
  ) {
    this.site = arena.allocate(body.model.modes.siteFloats);
  }

  applyPushes(): void {
    this.body.loads.spend(this.timeStep, this.applyPush);
  }

  addHolds(constraints: number): void {
    this.constraints = constraints;
    if (this.body.loads.holds.size > 0) this.body.loads.holds.forEach(this.addHold);
  }

  /** The force of a trained poke on this body, in N. */
  private get trainedForce(): number {
    const { asset, settings, scale } = this.body;
    const { poke, material, volume } = asset.info;
    return (
      (poke.impulse / (poke.duration * material.density * volume)) *
      settings.mass *
      scale *
      Math.max(1, settings.stiffness)
    );
  }

  /** One site for the whole footprint, or with `apart` one for each of its points. */
  private sitesOf(parts: Share[], apart: boolean): Float32Array[] {
    let sites = this.known.get(parts);
    if (!sites) this.known.set(parts, (sites = makeSites(this.body.model.modes, parts, apart)));
    return sites;
  }

  private readonly applyPush = ({ parts, force }: Push, active: number): void => {
    this.kernels.write(this.site, this.sitesOf(parts, false)[0]);
    const deforming = Math.min(1, (STRONGEST_POKE * this.trainedForce) / length(force));
    // A pinned body takes nothing but the deforming part, which keeps even an absurd force within single precision.
    const factor = this.body.free ? active : active * deforming;
    const share = this.body.free ? deforming : 1;
    this.kernels.call.addForce(
      this.body.address,
      this.site,
      factor * force[0],
      factor * force[1],
      factor * force[2],
      share,
    );
  };

  private readonly addHold = ({ parts, firm, target }: Hold, id: number): void => {
    const { body, kernels, constraints } = this;
    const spring = firm ? ATTACHMENT : GRAB;
    const { mass } = body.settings;
    const throwing = body.free
      ? mass * Math.max(FREE_STRENGTH * body.model.size * body.scale, 2 * length(body.gravity))
      : 0;
    const sites = this.sitesOf(parts, firm);
    const strength = (spring.strength * Math.max(this.trainedForce, throwing)) / sites.length;
    const bias = 1 / (1 + spring.damping / this.timeStep);
    const softness = (bias * sites.length) / (spring.stiffness * mass);
    const center = body.asset.info.centerOfMass;
    for (let i = 0; i < sites.length; i++) {
      for (let axis = 0; axis < 3; axis++) {
        goal[axis] = target[9 + axis];
        for (let j = 0; j < 3; j++) goal[axis] += target[3 * j + axis] * (sites[i][j] + center[j]);
      }
      kernels.write(this.site, sites[i]);
      const key = 16 * id + i;
      kernels.call.addHold(
        constraints,
        body.collisionMesh,
        this.site,
        key,
        goal[0],
        goal[1],
        goal[2],
        bias,
        softness,
        strength,
      );
    }
  };
}
