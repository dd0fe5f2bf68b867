import { specificModuli } from "../asset/material.js";
import type { Decoder } from "../decoder/decoder.js";
import { queryPositions } from "../decoder/query.js";
import { DeformableError } from "../errors.js";
import {
  CONTACT_MARGIN,
  LATENT,
  LATENT_RATE,
  LOAD_FORCE,
  MOTION,
  NODE_MOTION,
  POSE,
  PROBLEM,
  SELF_SUPPORT,
  SLEEP_TOLERANCE,
  SOFT_SETTINGS,
} from "../generated/layouts.js";
import { type Affine, determinant, IDENTITY, recenter } from "../math/affine.js";
import { cross, scale, subtract, type Vec3 } from "../math/vec3.js";
import type { Contact } from "../protocol/contacts.js";
import { problemWords } from "../protocol/elastic-device.js";
import type { Backend, BodyInput, BodyOutput, BodySetup, Command } from "../protocol/frames.js";
import type { SolverPoints } from "../protocol/queries.js";
import { Body } from "../solver/body.js";
import type { StateValues } from "../solver/saved-state.js";
import type { SharedMesh } from "../solver/shared.js";
import { runtimeKernels } from "../wasm/kernels.js";
import { Arena } from "../wasm/memory.js";
import { LoadSites } from "./constraints/load-sites.js";
import { WarmStartCache } from "./constraints/warm-start-cache.js";
import { type ElasticProblem, type ElasticSolver, type ElasticTables, plasticStateOf } from "./elastic.js";
import { Extensions } from "./extensions.js";
import type { CubatureModel } from "./model.js";
import { Motion } from "./motion.js";
import { migrateMotion, restoreMotion, saveMotion } from "./saved-motion.js";
import { softSolverId } from "./solver-ids.js";
import type { StepContext } from "./step-context.js";

const EARTH_GRAVITY = 9.81;
const STILL: Vec3 = [0, 0, 0];
const inertialField = [...IDENTITY];

/** A body on the `cubature` solver. The world steps it; this class holds its memory and answers for it. */
export class CubatureBody extends Body implements ElasticProblem {
  readonly solver = "cubature";
  readonly free: boolean;
  readonly tables: ElasticTables;
  readonly problem: number;
  /** Of the kernels' SoftBody and CollisionMesh structures. */
  readonly address: number;
  readonly collisionMesh: number;
  readonly motion: Motion;
  readonly sites: LoadSites;
  readonly extensions = new Extensions();
  /** From asset space to the world. */
  scale = 1;
  /** The factor on the baked modulus: the setting, times what a shrunk body needs to bear its weight. */
  stiffness = 1;
  /** This frame's, if they were asked for and it had a step. */
  contacts?: Contact[];
  /** On a skeleton, the address of the kernels' RigPose. */
  private rigPose = 0;
  private readonly kernels = runtimeKernels();
  private readonly arena = new Arena(this.kernels);
  private readonly kernelSettings = this.arena.allocate(SOFT_SETTINGS.words);
  readonly cache = new WarmStartCache(this.arena);
  /** For the arguments and results of kernels. */
  private readonly scratch: number;
  /** What the sleep timer watches, all in asset space: the position, how far the rim has turned, and q. */
  private readonly watched: Float32Array;
  private readonly shownLatent: Float32Array;
  private readonly extremes = new Float32Array(6);
  /** Whether the mesh last sent is the shape the body has now. */
  private shown = true;

  constructor(
    readonly id: number,
    readonly model: CubatureModel,
    setup: Pick<BodySetup, "settings" | "transform">,
    public elasticSolver: ElasticSolver,
    private readonly mesh?: SharedMesh,
  ) {
    super(model.asset, setup);
    const { arena, kernels } = this;
    const { size } = model.modes;
    this.free = model.asset.info.pins.length === 0;
    this.tables = model.tables;
    this.problem = arena.allocate(problemWords(size));
    this.motion = new Motion(arena, size);
    this.scratch = arena.allocate(NODE_MOTION.words + size);
    this.shownLatent = new Float32Array(size);
    this.watched = new Float32Array(6 + size);
    this.address = kernels.call.createSoftBody(
      arena.address,
      softSolverId(id),
      this.tables.address,
      model.inertia,
      this.motion.address,
      this.problem,
      this.kernelSettings,
      this.free,
    );
    this.collisionMesh = kernels.call.createCollisionMesh(
      arena.address,
      this.address,
      model.collisionShape,
      this.cache.address,
    );
    this.sites = new LoadSites(this, arena);
    if (this.free) model.couple();
    this.motion.place(this.asset.info, setup.transform);
    this.configure();
  }

  get backend(): Backend {
    return this.elasticSolver.backend;
  }

  get transform(): Affine {
    this.kernels.call.interpolateBody(this.address, 0, this.scratch);
    return this.posedTransform();
  }

  get latentRate(): Float32Array {
    return this.motion.array(LATENT_RATE).slice();
  }

  /** Whether it has moved lately. */
  get isRestless(): boolean {
    return !this.sleepTimer.expired;
  }

  async findPoints(decoder: Decoder, state: Float32Array): Promise<Omit<SolverPoints, "boundary">> {
    return {
      samples: await queryPositions(decoder, state, this.asset.surface?.positions ?? []),
      quadrature: await queryPositions(decoder, state, this.model.cubature.points),
    };
  }

  setLatent(state: Float32Array): void {
    this.motion.words.fill(0, MOTION.words).set(state, this.motion.startOf(LATENT));
    this.shown = false;
  }

  /** Writes the two corners of a box that the body will not leave in the next step. */
  writeReach(context: StepContext, out: Float64Array): void {
    const { kernels, scratch } = this;
    kernels.call.holdStill(this.address);
    kernels.call.boundMesh(this.collisionMesh, context.address, scratch);
    for (let i = 0; i < 6; i++) out[i] = kernels.floats[(scratch >>> 2) + i + Math.floor(i / 3)];
  }

  /** Follows the bones over a frame of `seconds`, of which `simulated` are kept. */
  followBones(pose: Float32Array | undefined, seconds: number, simulated: number): void {
    if (pose) this.kernels.write(this.rigPose, pose);
    if (this.extensions.run("beginFrame", seconds, simulated)) this.wake();
  }

  /** Finds where the step, as it now stands, takes the contact samples. */
  predictMesh(): void {
    this.kernels.call.predictMesh(this.collisionMesh);
    this.extensions.run("predictMesh");
  }

  /** Brings a pinned body to where its node will be `seconds` after it was read. */
  followNode(context: StepContext, seconds: number): void {
    const { kernels, scratch, anchor } = this;
    this.extensions.run("followNode", context.address, seconds);
    if (this.free || !anchor.hasMoved) return;
    if (anchor.isTurning) this.model.couple();
    kernels.writeVectors(scratch + 4 * NODE_MOTION.transform, anchor.transform);
    kernels.writeVectors(scratch + 4 * NODE_MOTION.rate, anchor.velocity);
    kernels.writeVectors(scratch + 4 * NODE_MOTION.centerOfMass, this.asset.info.centerOfMass);
    const volumeScale = kernels.call.followNode(this.address, scratch, seconds);
    if (Math.abs(Math.abs(volumeScale) / this.scale ** 3 - 1) > 1e-3) this.configure();
  }

  /** Gathers the loads, predicts the rigid motion and sets up the elastic problem. True if that is solved already. */
  beginStep(context: StepContext): boolean {
    const { gravity } = this;
    // The bones' motion includes the node's.
    if (!this.free && !this.rigPose)
      this.addField(this.anchor.take(context.timeStep, gravity, inertialField, this.settings.jiggle));
    this.sites.applyPushes(context);
    this.extensions.run("beginStep", context.address, gravity[0], gravity[1], gravity[2]);
    return this.kernels.call.beginStep(this.address, context.address, gravity[0], gravity[1], gravity[2]);
  }

  /** Returns false if the body's state is no longer finite. */
  endStep(context: StepContext): boolean {
    const moved = this.kernels.call.endStep(this.address, context.address, context.substep === 0);
    const { floats } = this.kernels;
    const { watched, model } = this;
    const at = this.motion.address >>> 2;
    for (let axis = 0; axis < 3 && this.free; axis++) {
      watched[axis] = floats[at + MOTION.position + axis] / this.scale;
      watched[3 + axis] += floats[at + MOTION.angularVelocity + axis] * context.timeStep * model.radius;
    }
    for (let k = 6, first = at + this.motion.startOf(LATENT) - 6; k < watched.length; k++)
      watched[k] = floats[first + k];
    this.sleepTimer.watch(watched, SLEEP_TOLERANCE * model.size, context.timeStep);
    if (this.extensions.run("endStep", context.address)) this.sleepTimer.restart();
    this.shown = false;
    return Number.isFinite(moved);
  }

  /** Stops the body dead, so that it wakes from rest. */
  fallAsleep(): void {
    const { motion } = this;
    const { words } = motion;
    if (this.free) words.fill(0, MOTION.velocity, MOTION.usesBackwardEuler);
    words[MOTION.calmSeconds] = 0;
    words.fill(0, motion.startOf(LATENT_RATE), motion.startOf(LOAD_FORCE));
    this.sleeping = true;
  }

  /** The vertices and their extremes are there once the mesh's blender has finished. The next call overwrites `extremes` and `latent`. */
  describe({
    wantsVertices,
    spare,
    coarseness,
  }: Pick<BodyInput, "wantsVertices" | "spare" | "coarseness">): Omit<BodyOutput, "id"> {
    const { kernels, scratch, mesh, shownLatent } = this;
    // Flesh must keep time with its bones, which are drawn as they are now. So it is extrapolated, and not a step behind.
    const lag = this.rigPose && !this.free ? 0 : 1;
    kernels.call.interpolateBody(this.address, lag - this.clock.blend, scratch);
    const { floats } = kernels;
    for (let k = 0; k < shownLatent.length; k++) shownLatent[k] = floats[(scratch >>> 2) + POSE.words + k];
    const output: Omit<BodyOutput, "id"> = {
      backend: this.backend,
      sleeping: this.sleeping,
      latent: shownLatent,
      transform: this.free ? this.posedTransform() : this.anchor.transform,
      linearVelocity: this.vector(MOTION.velocity),
      angularVelocity: this.vector(MOTION.angularVelocity),
      contacts: this.contacts,
    };
    const damage = floats[(this.motion.address >>> 2) + MOTION.damage];
    if (damage) output.damage = damage;
    if (mesh && wantsVertices && !this.shown) {
      output.vertices = spare?.length === mesh.vertexFloats ? spare : new Float32Array(mesh.vertexFloats);
      output.extremes = this.extremes;
      // A sleeper's shape is not sent again when the camera comes closer.
      mesh.blender().blendSoon(output.latent, output.vertices, this.extremes, this.sleeping ? 1 : coarseness);
      this.shown = this.sleeping;
    }
    return output;
  }

  dispose(): void {
    this.arena.dispose();
  }

  protected obey(command: Command): void {
    const { type } = command;
    if (type === "teleport") this.motion.place(this.asset.info, command.transform);
    if (type === "extend") {
      if (command.rig) this.rigPose = this.arena.copy(command.rig);
      this.extensions.add(
        command.kernels,
        this.arena.address,
        this.collisionMesh,
        this.model.arena.address,
        this.rigPose,
      );
    }
    if (type === "reset") {
      plasticStateOf(this).fill(0);
      this.motion.words.fill(0, this.free ? MOTION.velocity : MOTION.stepTranslation);
      this.shown = false;
    }
    if (type === "teleport" || type === "reset") {
      this.motion.words.fill(0, MOTION.stepTranslation, MOTION.usesBackwardEuler);
      this.cache.restore();
    }
    if (type === "teleport" || type === "settings") this.configure();
    if (type === "drive")
      throw new DeformableError(
        "invalid-argument",
        "Driven boundaries need the grid solver. Attach the region instead.",
      );
    if (this.free && type === "impulse") {
      const linear = scale(command.impulse, 1 / this.settings.mass);
      this.kick(
        linear,
        command.point && cross(subtract(command.point, this.vector(MOTION.position)), linear),
      );
    }
    if (this.free && type === "velocity") {
      // The angular velocity is brought up to date first, in case the body has been turned or resized.
      this.kick();
      const change = (wanted: Vec3 | undefined, field: number): Vec3 | undefined =>
        wanted && subtract(wanted, this.vector(field));
      this.kick(
        change(command.linear, MOTION.velocity),
        STILL,
        change(command.angular, MOTION.angularVelocity),
      );
    }
  }

  protected saveMotion(): StateValues {
    return {
      ...saveMotion(this.motion),
      rimTravel: [...this.watched.subarray(3, 6)],
      ...this.cache.save(),
      plasticState: [...plasticStateOf(this)],
    };
  }

  protected restoreMotion(values: StateValues): void {
    restoreMotion(this.motion, values);
    plasticStateOf(this).fill(0).set(values.plasticState);
    this.watched.set(values.rimTravel, 3);
    this.cache.restore(values.contactKeys, values.contactForces);
    if (!this.free) this.motion.place(this.asset.info, this.anchor.transform);
    this.configure();
    this.shown = false;
  }

  protected migrateMotion(values: StateValues): StateValues {
    return migrateMotion(values, this.motion.size, this.free);
  }

  /** One of its Motion's. */
  private vector(field: number): Vec3 {
    return this.kernels.vector(this.motion.address + 4 * field);
  }

  /** `field` is the acceleration, in asset space, that a pinned body feels. */
  private addField(field: Affine): void {
    recenter(field, this.asset.info.centerOfMass);
    let size = 0;
    for (let i = 0; i < 12; i++) size += Math.abs(field[i]);
    if (size === 0) return;
    this.kernels.writeVectors(this.scratch, field);
    this.kernels.call.addField(this.address, this.scratch);
  }

  /** From the Pose in `scratch`. */
  private posedTransform(): Affine {
    const { floats } = this.kernels;
    const at = this.scratch >>> 2;
    const center = this.asset.info.centerOfMass;
    const transform = [...IDENTITY];
    for (let i = 0; i < 12; i++) transform[i] = floats[at + i + Math.floor(i / 3)];
    for (let i = 0; i < 9; i++) transform[9 + (i % 3)] -= transform[i] * center[Math.floor(i / 3)];
    return transform;
  }

  private kick(velocity = STILL, angularMomentum = STILL, angularVelocity = STILL): void {
    this.kernels.writeVectors(this.scratch, [...velocity, ...angularMomentum, ...angularVelocity]);
    this.kernels.call.kick(this.address, this.scratch);
  }

  private configure(): void {
    const { kernels, model } = this;
    const { material, volume } = this.asset.info;
    const { mass, damping, friction, gravityFactor, yieldStrain, hardening, recoveryRate, selfCollision } =
      this.settings;
    // Leaving the rotation out keeps its rounding out, so that a restored body is scaled exactly as it was.
    const signedScale = Math.cbrt(
      determinant([MOTION.shapeX, MOTION.shapeY, MOTION.shapeZ].flatMap((field) => this.vector(field))),
    );
    this.scale = Math.abs(signedScale);
    // Scaling leaves the frequencies as they are, so the sag under gravity would be an ever larger share of the size.
    const load =
      (SELF_SUPPORT * EARTH_GRAVITY * Math.cbrt(volume) * material.density) / material.youngsModulus;
    const support = (Math.min(1, load) * Math.min(1, Math.abs(gravityFactor))) / this.scale;
    const stiffness = (this.stiffness = this.settings.stiffness * Math.max(1, support));
    const { mu, lambda } = specificModuli(material);
    kernels.writeFields(this.problem, PROBLEM, {
      mu: stiffness * mu,
      lambda: stiffness * lambda,
      stiffness,
      yieldStrain,
      hardening,
    });
    kernels.writeFields(this.kernelSettings, SOFT_SETTINGS, {
      mass,
      scale: signedScale,
      friction,
      damping,
      recoveryRate,
      selfCollision: Number(selfCollision),
      jiggle: this.settings.jiggle,
      trainedReach: model.cubature.reachLimit,
      trainedStrain: model.cubature.strainLimit,
      margin: CONTACT_MARGIN * model.size * this.scale,
      spacing: model.spacing * this.scale,
      shearForce: (stiffness * mu * mass * this.scale * model.spacing ** 2) / volume,
    });
  }
}
