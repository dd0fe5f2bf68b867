import { specificModuli } from "../asset/material.js";
import type { Decoder } from "../decoder/decoder.js";
import { queryPositions } from "../decoder/query.js";
import type { SolverPoints } from "../protocol/queries.js";
import { DeformableError } from "../errors.js";
import { type Affine, determinant, IDENTITY, inertiaOf, transformVector } from "../math/affine.js";
import { cross, scale, subtract, type Vec3 } from "../math/vec3.js";
import { Body } from "../solver/body.js";
import { type Contact, TIME_STEP } from "../protocol/contacts.js";
import type { Backend, BodyInput, BodyOutput, BodySetup, Command } from "../protocol/frames.js";
import { runtimeKernels } from "../wasm/kernels.js";
import { Arena } from "../wasm/memory.js";
import type { Blender } from "../blend/blender.js";
import { type ElasticProblem, type ElasticSolver, type ElasticTables, problemWords } from "./elastic.js";
import { WarmStartCache } from "./constraints/warm-start-cache.js";
import { LoadSites } from "./constraints/load-sites.js";
import type { CubatureModel } from "./model.js";
import { MOTION, motionFloats, place } from "./motion.js";

export { TIME_STEP };

/** Of the body's size: how near counts as touching, and how little motion counts as rest. */
const CONTACT_MARGIN = 0.02;
const SLEEP_TOLERANCE = 1e-3;
/** A pressure, in shear moduli, that nothing between two soft bodies needs to exceed. */
const CRUSHING = 6;
/** The floats before q in what the kernels' `interpolateBody` writes. */
const POSE_HEADER = 24;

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
  readonly sites: LoadSites;
  /** From asset space to the world. */
  scale = 1;
  /** This frame's, if they were asked for and it had a step. */
  contacts?: Contact[];
  private readonly kernels = runtimeKernels();
  private readonly arena = new Arena(this.kernels);
  private readonly motionAddress: number;
  private readonly pose: number;
  private readonly forces = new WarmStartCache(this.arena);
  private readonly watched: Float32Array;
  private readonly shownLatent: Float32Array;
  /** Whether the mesh last sent is the shape the body has now. */
  private shown = true;

  constructor(
    readonly id: number,
    readonly model: CubatureModel,
    setup: Pick<BodySetup, "settings" | "transform">,
    public elasticSolver: ElasticSolver,
    private readonly mesh?: { vertexFloats: number; blender(): Blender },
  ) {
    super(model.asset, setup);
    const { arena, kernels } = this;
    const { size } = model.modes;
    this.free = model.asset.info.pins.length === 0;
    this.tables = model.tables;
    this.problem = arena.allocate(problemWords(size));
    this.motionAddress = arena.allocate(motionFloats(size));
    this.pose = arena.allocate(POSE_HEADER + Math.max(size, 12));
    this.shownLatent = new Float32Array(size);
    this.watched = new Float32Array(6 + size);
    this.address = kernels.call.createSoftBody(
      arena.address,
      softSolverId(id),
      this.tables.address,
      this.motionAddress,
      this.problem,
      this.free,
      model.cubature.viscosity,
      model.reachLimit,
      model.strainLimit,
    );
    this.collisionMesh = kernels.call.createCollisionMesh(
      arena.address,
      this.address,
      model.collisionShape,
      this.forces.address,
    );
    this.sites = new LoadSites(this, arena, TIME_STEP);
    place(this.motion, this.asset.info, setup.transform);
    this.configure();
  }

  get backend(): Backend {
    return this.elasticSolver.backend;
  }

  /** The live Motion structure, until kernel memory next grows. */
  get motion(): Float32Array {
    return this.kernels.view(this.motionAddress, motionFloats(this.model.modes.size));
  }

  get transform(): Affine {
    this.kernels.call.interpolateBody(this.address, 0, this.pose);
    return this.posedTransform();
  }

  get latentRate(): Float32Array {
    const { size } = this.model.modes;
    return this.motion.slice(MOTION.latent + size, MOTION.latent + 2 * size);
  }

  async findPoints(decoder: Decoder, state: Float32Array): Promise<Omit<SolverPoints, "boundary">> {
    return {
      samples: await queryPositions(decoder, state, this.asset.surface?.positions ?? []),
      quadrature: await queryPositions(decoder, state, this.model.cubature.points),
    };
  }

  setLatent(state: Float32Array): void {
    this.motion.fill(0, MOTION.latent).set(state, MOTION.latent);
    this.shown = false;
  }

  /** Whether it has moved lately. */
  get isRestless(): boolean {
    return !this.sleepTimer.expired;
  }

  /** Writes the two corners of a box that the body will not leave in the next step. */
  writeReach(out: Float64Array): void {
    const { kernels, pose } = this;
    kernels.call.holdStill(this.address);
    kernels.call.boundMesh(this.collisionMesh, TIME_STEP, pose);
    for (let i = 0; i < 6; i++) out[i] = kernels.floats[(pose >>> 2) + i + Math.floor(i / 3)];
  }

  /** Brings a pinned body to where its node will be `seconds` after it was read. */
  followNode(seconds: number): void {
    const { kernels, pose, anchor } = this;
    if (this.free || !anchor.hasMoved) return;
    kernels.writeVectors(pose, anchor.transform);
    kernels.writeVectors(pose + 64, anchor.velocity);
    kernels.writeVectors(pose + 128, this.asset.info.centerOfMass);
    const volumeScale = kernels.call.followAnchor(this.address, pose, seconds);
    if (Math.abs(Math.abs(volumeScale) / this.scale ** 3 - 1) > 1e-3) this.configure();
  }

  /** Sets up the elastic problem. */
  beginStep(): void {
    const { call } = this.kernels;
    const { gravity } = this;
    call.holdStill(this.address);
    if (!this.free) this.addField(this.anchor.take(TIME_STEP, gravity, inertialField));
    this.sites.applyPushes();
    call.beginStep(this.address, TIME_STEP, gravity[0], gravity[1], gravity[2]);
  }

  /** Returns false if the body's state is no longer finite. */
  endStep(): boolean {
    const moved = this.kernels.call.endStep(this.address, TIME_STEP);
    const { floats } = this.kernels;
    const { watched, model } = this;
    const at = this.motionAddress >>> 2;
    for (let axis = 0; axis < 3 && this.free; axis++) {
      watched[axis] = floats[at + MOTION.center + axis] / this.scale;
      watched[3 + axis] += floats[at + MOTION.turn + axis] * model.radius;
    }
    for (let k = 6; k < watched.length; k++) watched[k] = floats[at + MOTION.latent + k - 6];
    this.sleepTimer.watch(watched, SLEEP_TOLERANCE * model.size, TIME_STEP);
    this.shown = false;
    return Number.isFinite(moved);
  }

  /** Stops the body dead, so that it wakes from rest. */
  fallAsleep(): void {
    const { motion } = this;
    if (this.free) motion.fill(0, MOTION.velocity, MOTION.shape);
    motion.fill(0, MOTION.latent + this.model.modes.size, MOTION.latent + 4 * this.model.modes.size);
    motion.fill(0, MOTION.hard + 1, MOTION.latent);
    this.sleeping = true;
  }

  /** The vertices are there once the mesh's blender has finished. The next call overwrites `latent`. */
  describe({ wantsVertices, spare }: Pick<BodyInput, "wantsVertices" | "spare">): Omit<BodyOutput, "id"> {
    const { kernels, pose, mesh, shownLatent } = this;
    kernels.call.interpolateBody(this.address, 1 - this.clock.blend, pose);
    const { floats } = kernels;
    for (let k = 0; k < shownLatent.length; k++) shownLatent[k] = floats[(pose >>> 2) + POSE_HEADER + k];
    const output: Omit<BodyOutput, "id"> = {
      backend: this.backend,
      sleeping: this.sleeping,
      latent: shownLatent,
      transform: this.free ? this.posedTransform() : this.anchor.transform,
      linearVelocity: kernels.vector(pose + 64),
      angularVelocity: kernels.vector(pose + 80),
      contacts: this.contacts,
    };
    if (mesh && wantsVertices && !this.shown) {
      output.vertices = spare?.length === mesh.vertexFloats ? spare : new Float32Array(mesh.vertexFloats);
      mesh.blender().blendSoon(output.latent, output.vertices);
      this.shown = this.sleeping;
    }
    return output;
  }

  dispose(): void {
    this.arena.dispose();
  }

  protected obey(command: Command): void {
    if (command.type === "teleport") place(this.motion, this.asset.info, command.transform);
    if (command.type === "reset") {
      this.motion.fill(0, MOTION.hard);
      if (this.free) this.motion.fill(0, MOTION.velocity, MOTION.shape);
      this.shown = false;
    }
    if (command.type === "teleport" || command.type === "reset") {
      this.motion.fill(0, MOTION.move, MOTION.velocityChange);
      this.forces.restore([]);
    }
    if (command.type === "teleport" || command.type === "settings") this.configure();
    if (command.type === "drive")
      throw new DeformableError(
        "invalid-argument",
        "Driven boundaries need the grid solver. Attach the region instead.",
      );
    if (this.free && (command.type === "velocity" || command.type === "impulse"))
      this.changeMomentum(command);
  }

  protected saveMotion(): Record<string, number[]> {
    return {
      motion: [...this.motion],
      turned: [...this.watched.subarray(3, 6)],
      contacts: this.forces.save(),
    };
  }

  protected restoreMotion({ motion, turned, contacts }: Record<string, number[]>): void {
    this.motion.set(motion);
    this.watched.set(turned, 3);
    this.forces.restore(contacts);
    if (!this.free) place(this.motion, this.asset.info, this.anchor.transform);
    this.configure();
    this.shown = false;
  }

  /** `field` is the acceleration, in asset space, that a pinned body feels. */
  private addField(field: Affine): void {
    const { model } = this;
    const center = this.asset.info.centerOfMass;
    for (let axis = 0; axis < 3; axis++) {
      let atCenter = field[9 + axis];
      for (let column = 0; column < 4; column++) {
        const coefficient = column < 3 ? field[3 * column + axis] : atCenter;
        if (column < 3) atCenter += coefficient * center[column];
        const moments = model.moments + 4 * (4 * axis + column) * model.modes.size;
        if (coefficient !== 0) this.kernels.call.addField(this.address, moments, coefficient);
      }
    }
  }

  private posedTransform(): Affine {
    const { floats } = this.kernels;
    const at = this.pose >>> 2;
    const center = this.asset.info.centerOfMass;
    const transform = [...IDENTITY];
    for (let i = 0; i < 12; i++) transform[i] = floats[at + i + Math.floor(i / 3)];
    for (let i = 0; i < 9; i++) transform[9 + (i % 3)] -= transform[i] * center[Math.floor(i / 3)];
    return transform;
  }

  private configure(): void {
    const { kernels, model } = this;
    const { mass, damping, friction, stiffness } = this.settings;
    // Leaving the rotation out keeps its rounding out, so that a restored body is scaled exactly as it was.
    const shape = [0, 1, 2].flatMap((axis) =>
      kernels.vector(this.motionAddress + 4 * MOTION.shape + 16 * axis),
    );
    const signedScale = Math.cbrt(determinant(shape));
    this.scale = Math.abs(signedScale);
    const { mu, lambda } = specificModuli(this.asset.info.material);
    kernels.write(this.problem, [stiffness * mu, stiffness * lambda, stiffness]);
    kernels.call.configureSoftBody(this.address, mass, mass * this.scale ** 2, damping, friction);
    kernels.call.scaleMesh(
      this.collisionMesh,
      signedScale,
      CONTACT_MARGIN * model.size * this.scale,
      model.spacing * this.scale,
      (CRUSHING * stiffness * mu * mass * this.scale * model.spacing ** 2) / this.asset.info.volume,
    );
    kernels.call.holdStill(this.address);
  }

  private changeMomentum(command: Extract<Command, { type: "velocity" | "impulse" }>): void {
    const { kernels, pose, transform } = this;
    let linear: Vec3;
    let spin: Vec3;
    if (command.type === "impulse") {
      linear = scale(command.impulse, 1 / this.settings.mass);
      spin = command.point ? cross(subtract(command.point, kernels.vector(pose + 48)), linear) : [0, 0, 0];
    } else {
      const [velocity, angularVelocity] = [kernels.vector(pose + 64), kernels.vector(pose + 80)];
      linear = subtract(command.linear ?? velocity, velocity);
      spin = transformVector(
        inertiaOf(this.asset.info.secondMoment, transform),
        subtract(command.angular ?? angularVelocity, angularVelocity),
      );
    }
    kernels.write(pose, [...linear, 0, ...spin, 0]);
    kernels.call.kick(this.address, TIME_STEP, pose);
  }
}

/** Soft bodies and colliders number their movers apart. Zero is the fixed world. */
export const softSolverId = (id: number): number => 2 * id + 2;
export const rigidSolverId = (id: number): number => 2 * id + 1;
