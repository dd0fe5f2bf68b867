import type { AssetData, Region } from "../asset/types.js";
import type { Decoder } from "../decoder/decoder.js";
import { DeformableError } from "../errors.js";
import { type Affine, transformPoint, transformVector } from "../math/affine.js";
import { length, scale, type Vec3 } from "../math/vec3.js";
import { Body } from "../solver/body.js";
import { listIn, type StateValues } from "../solver/saved-state.js";
import type {
  Backend,
  BodyInput,
  BodyOutput,
  BodySetup,
  Command,
  Drive,
  FrameInput,
} from "../protocol/frames.js";
import type { SolverPoints } from "../protocol/queries.js";
import { drivenBoundary, fixedBoundary } from "./boundary.js";
import { createGridModel, gridModuli } from "./model.js";
import { placeStepPoints } from "./step-points.js";
import type { GridModel, GridStep, GridStepper, Load } from "./types.js";

/** Spring stiffness over the body's mass, 1/s². */
const GRAB_STIFFNESS = 600;
const ATTACHMENT_STIFFNESS = 20000;
/** A poke is cut to this many times the trained one. */
const STRONGEST_POKE = 8;
/** A frame takes no more steps than this, whatever the time step. */
const MAX_STEPS = 256;
/** Of the trained range of q. */
const SLEEP_TOLERANCE = 1e-3;

/** A body on the `grid` solver. It has no rigid motion of its own: it stays with its node. */
export class GridBody extends Body {
  readonly solver = "grid";
  readonly free = false;
  /** q, q̇ and the previous q. */
  private readonly state: Float32Array;
  private readonly drives = new Map<number, { drive: Drive; elapsed: number }>();
  private model?: GridModel;
  private stepIndex = 0;
  private vertices?: Float32Array;
  /** Whether the mesh last sent is the shape the body has now. */
  private shown = true;

  /** `vertexFloats` is the length of a reply's `vertices`. */
  constructor(
    asset: AssetData,
    setup: BodySetup,
    public stepper: GridStepper,
    private readonly vertexFloats: number,
  ) {
    super(asset, setup);
    this.state = new Float32Array(3 * asset.info.latentSize);
  }

  get backend(): Backend {
    return this.stepper.backend;
  }

  get transform(): Affine {
    return this.anchor.transform;
  }

  override get drivenRegions(): Region[] {
    return [...this.drives.values()].map(({ drive }) => drive.region);
  }

  get latentRate(): Float32Array {
    return this.state.slice(this.state.length / 3, (2 * this.state.length) / 3);
  }

  findPoints(decoder: Decoder, state: Float32Array): Promise<Omit<SolverPoints, "boundary">> {
    return placeStepPoints(this.asset, this.currentModel(), Math.max(0, this.stepIndex - 1), decoder, state);
  }

  setLatent(state: Float32Array): void {
    this.state.set(state);
    this.state.set(state.subarray(0, state.length / 2), state.length);
    this.shown = false;
  }

  /** Returns the number of steps taken. */
  async advance(frame: FrameInput, input: BodyInput): Promise<number> {
    const { info } = this.asset;
    const { stiffness, scheme, allowSleep } = this.settings;
    const timeStep = info.grid.timeStep / (scheme.resolution * Math.sqrt(Math.max(1, stiffness)));
    const seconds = Math.min(frame.seconds, frame.maxSeconds);
    if (this.anchor.follow(input.anchor, frame.seconds, seconds)) this.wake();
    const gravity = scale(frame.gravity, this.settings.gravityFactor);
    if (this.feelsOtherGravity(gravity)) this.wake();
    const model = this.currentModel();

    let left = this.sleeping ? 0 : this.clock.advance(seconds, timeStep);
    const taken = left;
    if (this.sleeping) this.anchor.settle();
    else this.shown = false;
    const decodes = input.wantsVertices && !this.shown;
    const vertices = decodes
      ? input.spare?.length === this.vertexFloats
        ? input.spare
        : new Float32Array(this.vertexFloats)
      : undefined;
    while (left > 0 || (vertices && !this.shown)) {
      const steps = Array.from({ length: Math.min(left, MAX_STEPS) }, () =>
        this.nextStep(timeStep, gravity, left--),
      );
      const display = vertices && left === 0 ? { blend: this.clock.blend, vertices } : undefined;
      await this.stepper.advance(model, this.state, steps, display);
      if (display) this.shown = true;
    }
    if (!this.state.every(Number.isFinite))
      throw new DeformableError("simulation-failed", "The body's state is no longer finite.");
    this.vertices = vertices;
    this.loads.endFrame();

    const range = Math.hypot(...info.trained.max.map((max, k) => max - info.trained.min[k]));
    this.sleepTimer.watch(this.state.subarray(0, info.latentSize), SLEEP_TOLERANCE * range, taken * timeStep);
    this.sleeping = allowSleep && this.sleepTimer.expired && this.drives.size === 0;
    return taken;
  }

  describe(): Omit<BodyOutput, "id"> {
    const { state, vertices, asset } = this;
    const size = asset.info.latentSize;
    const previous = state.slice(2 * size);
    return {
      backend: this.backend,
      sleeping: this.sleeping,
      latent: previous.map((value, k) => value + this.clock.blend * (state[k] - value)),
      transform: this.transform,
      linearVelocity: transformPoint(this.anchor.velocity, asset.info.centerOfMass),
      angularVelocity: [0, 0, 0],
      vertices,
    };
  }

  dispose(): void {
    this.stepper.dispose();
  }

  protected obey(command: Command): void {
    if (command.type === "extend")
      throw new DeformableError(
        "invalid-argument",
        "yieldStrain and selfCollision need the cubature solver.",
      );
    if (command.type === "reset") this.state.fill(0);
    if (command.type === "drive") this.drives.set(command.id, { drive: command.drive, elapsed: 0 });
    const drivesChanged =
      command.type === "drive" || (command.type === "release" && this.drives.delete(command.id));
    if (drivesChanged || JSON.stringify(this.model?.scheme) !== JSON.stringify(this.settings.scheme))
      this.model = undefined;
  }

  protected saveMotion(): StateValues {
    return this.named([...this.state], [this.stepIndex]);
  }

  protected restoreMotion({ latent, latentRate, previousLatent, stepIndex }: StateValues): void {
    this.state.set([...latent, ...latentRate, ...previousLatent]);
    this.stepIndex = Math.abs(Math.round(stepIndex[0]));
    this.shown = false;
  }

  protected migrateMotion(values: StateValues): StateValues {
    return this.named(listIn(values, "latent", this.state.length), listIn(values, "step", 1));
  }

  private named(state: number[], stepIndex: number[]): StateValues {
    const size = this.asset.info.latentSize;
    return {
      latent: state.slice(0, size),
      latentRate: state.slice(size, 2 * size),
      previousLatent: state.slice(2 * size),
      stepIndex,
    };
  }

  private currentModel(): GridModel {
    return (this.model ??= createGridModel(this.asset, this.settings.scheme, this.drivenRegions));
  }

  private nextStep(timeStep: number, gravity: Vec3, stepsLeft: number): GridStep {
    const { pins } = this.asset.info;
    const boundaries = pins.flatMap((pin) => fixedBoundary(pin.region));
    for (const driven of this.drives.values()) {
      boundaries.push(...drivenBoundary(driven.drive, driven.elapsed));
      driven.elapsed += timeStep;
    }
    this.loads.aimHolds(this.clock, stepsLeft - 1);
    return {
      index: this.stepIndex++,
      timeStep,
      ...gridModuli(this.asset.info, this.settings.scheme, this.settings.stiffness),
      kept: Math.exp(-this.settings.damping * timeStep),
      acceleration: this.anchor.take(timeStep, gravity, [], this.settings.jiggle),
      boundaries,
      loads: this.nextLoads(timeStep),
    };
  }

  private nextLoads(timeStep: number): Load[] {
    const { poke, material, volume } = this.asset.info;
    const { inverse } = this.anchor;
    const strongest = (STRONGEST_POKE * poke.impulse) / (poke.duration * material.density * volume);
    const loads: Load[] = [];
    this.loads.spend(timeStep, ({ parts, force }, active) => {
      const acceleration = scale(transformVector(inverse, force), 1 / this.settings.mass);
      const factor = active * Math.min(1, strongest / length(acceleration));
      for (const { point, share } of parts) {
        loads.push({ point, acceleration: scale(acceleration, factor * share), target: point, stiffness: 0 });
      }
    });
    for (const { parts, firm, target } of this.loads.holds.values()) {
      for (const { point, share } of parts) {
        const stiffness = share * (firm ? ATTACHMENT_STIFFNESS : GRAB_STIFFNESS * this.settings.grabStrength);
        loads.push({
          point,
          acceleration: [0, 0, 0],
          target: transformPoint(inverse, transformPoint(target, point)),
          stiffness,
        });
      }
    }
    return loads;
  }
}
