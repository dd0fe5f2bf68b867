import type { Share } from "../../asset/footprint.js";
import {
  ATTACHMENT_DAMPING_RATIO,
  ATTACHMENT_HERTZ,
  ATTACHMENT_STRENGTH,
  GRAB_DAMPING_RATIO,
  GRAB_HERTZ,
  GRAB_STRENGTH,
  SPRING,
  THROWING_ACCELERATION,
} from "../../generated/layouts.js";
import { length } from "../../math/vec3.js";
import type { Body } from "../../solver/body.js";
import type { Hold, Push } from "../../solver/loads.js";
import { runtimeKernels } from "../../wasm/kernels.js";
import type { Arena } from "../../wasm/memory.js";
import type { Extensions } from "../extensions.js";
import type { CubatureModel } from "../model.js";
import type { StepContext } from "../step-context.js";

/** In trained pokes. The kernels limit loads far below this, which only keeps an absurd one within single precision. */
const LARGEST_PUSH = 1e3;

/** What this needs of a body on the `cubature` solver. */
interface LoadedBody extends Body {
  readonly model: CubatureModel;
  readonly address: number;
  readonly collisionMesh: number;
  readonly extensions: Extensions;
  readonly scale: number;
  readonly stiffness: number;
}

/** Hands a body's loads to the kernels, as forces and springs on sites. */
export class LoadSites {
  private readonly kernels = runtimeKernels();
  private readonly site: number;
  private readonly spring: number;
  private readonly known = new WeakMap<Share[], Float32Array[]>();
  private context!: StepContext;

  constructor(
    private readonly body: LoadedBody,
    arena: Arena,
  ) {
    this.site = arena.allocate(body.model.modes.siteFloats);
    this.spring = arena.allocate(SPRING.words);
  }

  applyPushes(context: StepContext): void {
    this.context = context;
    this.body.loads.spend(context.timeStep, this.applyPush);
  }

  /** Adds a soft constraint for each site of a hold. `collider` is the address of the one it is tied to, or 0. */
  addHold(constraints: number, { timeStep }: StepContext, hold: Hold, collider: number): void {
    const { body, kernels } = this;
    const { id, parts, firm, target } = hold;
    const { mass, grabStrength } = body.settings;
    const sites = this.sitesOf(parts, firm);
    const throwing = body.free
      ? mass * Math.max(THROWING_ACCELERATION * body.model.size * body.scale, length(body.gravity) / 2)
      : 0;
    const strength = firm ? ATTACHMENT_STRENGTH : GRAB_STRENGTH * grabStrength;
    // A stiffer body takes a stiffer grab to follow the hand as closely.
    const frequency =
      2 *
      Math.PI *
      (firm ? ATTACHMENT_HERTZ : GRAB_HERTZ * Math.sqrt(grabStrength * Math.max(1, body.stiffness)));
    // Backward Euler on a spring k and a damper c gives the force −(k x + (k + c / h) Δx), and c / k = 2 ζ / ω.
    const bias =
      1 / (1 + (2 * (firm ? ATTACHMENT_DAMPING_RATIO : GRAB_DAMPING_RATIO)) / (frequency * timeStep));
    const at = this.spring >>> 2;
    kernels.floats[at + SPRING.bias] = bias;
    kernels.floats[at + SPRING.compliance] = (bias * sites.length) / (frequency * frequency * mass);
    kernels.floats[at + SPRING.maxForce] = (strength * Math.max(this.trainedForce, throwing)) / sites.length;
    const center = body.asset.info.centerOfMass;
    for (let i = 0; i < sites.length; i++) {
      for (let axis = 0; axis < 3; axis++) {
        let goal = target[9 + axis];
        for (let j = 0; j < 3; j++) goal += target[3 * j + axis] * (sites[i][j] + center[j]);
        kernels.floats[at + SPRING.goal + axis] = goal;
      }
      this.place(sites[i]);
      kernels.call.addHold(constraints, body.collisionMesh, this.site, 16 * id + i, this.spring, collider);
    }
  }

  private place(site: Float32Array): void {
    this.kernels.write(this.site, site);
    this.body.extensions.run("poseSite", this.site);
  }

  /** The force of a trained poke on this body, in N. */
  private get trainedForce(): number {
    const { asset, settings, scale, stiffness } = this.body;
    const { poke, material, volume } = asset.info;
    return (
      (poke.impulse / (poke.duration * material.density * volume)) *
      settings.mass *
      scale *
      Math.max(1, stiffness)
    );
  }

  /** One site for the whole footprint, or with `apart` one for each of its points. */
  private sitesOf(parts: Share[], apart: boolean): Float32Array[] {
    let sites = this.known.get(parts);
    if (!sites) this.known.set(parts, (sites = makeSites(this.body.model, parts, apart)));
    return sites;
  }

  private readonly applyPush = ({ parts, force }: Push, active: number): void => {
    const { body, kernels } = this;
    this.place(this.sitesOf(parts, false)[0]);
    const deforming = Math.min(1, (LARGEST_PUSH * this.trainedForce) / length(force));
    // A pinned body takes nothing but the deforming part.
    const factor = body.free ? active : active * deforming;
    kernels.call.addForce(
      body.address,
      this.context.address,
      this.site,
      factor * force[0],
      factor * force[1],
      factor * force[2],
      body.free ? deforming : 1,
    );
  };
}

const makeSites = ({ modes }: CubatureModel, parts: Share[], apart: boolean): Float32Array[] =>
  apart ? parts.map(({ point }) => modes.site([{ point, share: 1 }])) : [modes.site(parts)];
