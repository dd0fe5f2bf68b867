import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Connection } from "../../client/connection.js";
import { type Lifetime, toDeformableError } from "../../client/lifetime.js";
import { DeformableError } from "../../errors.js";
import { CROWD_REACH } from "../../generated/layouts.js";
import { IDENTITY, invert, transformPoint } from "../../math/affine.js";
import { add, type Bounds, distance, dot, length, pointAt, vec3, type Vec3 } from "../../math/vec3.js";
import type { CrowdApi, CrowdBackend, CrowdCommand, CrowdInput, CrowdOutput } from "../../protocol/crowd.js";
import { type DeformableKinematics, readKinematics } from "../interaction/queries.js";
import { isRegular, toAffine } from "../node/matrices.js";
import { type World, worldOf } from "../world/world.js";
import { viewOf } from "./drawing.js";
import type { Shapes } from "./shapes.js";
import { Slots } from "./slots.js";
import type { Stance } from "./stance.js";
import { CrowdSurroundings } from "./surroundings.js";
import type { CrowdOwner, Instances } from "./types.js";

/** A rendered frame simulates no more than this, and a step by hand goes in parts of the second, which a worker soon answers. */
const MAX_FRAME_SECONDS = 0.1;
const MAX_PART_SECONDS = 2;

const affine = [...IDENTITY];

/** Instances that stay where their matrices put them. The crowd's own simulation steps them all at once. */
export class PinnedInstances implements Instances {
  awakeCount = 0;
  private readonly world: World;
  private readonly surroundings: CrowdSurroundings;
  private readonly slots = new Slots();
  /** The slots that the simulation has a place for, and those that are to get to their next without a jolt. */
  private readonly placed = new Set<number>();
  private readonly jumping = new Set<number>();
  private commands: CrowdCommand[] = [];
  private transforms = new Float32Array();
  private sentFrames = 0;
  /** Settles when all that has been asked so far is answered. It does not reject. */
  private underWay?: Promise<unknown>;
  private owedSeconds = 0;
  private wasStepping = true;
  private isCollecting = false;
  private hasWarned = false;

  constructor(
    private readonly connection: Connection<CrowdApi>,
    private readonly id: number,
    public backend: CrowdBackend,
    { min, max }: Bounds,
    private readonly stance: Stance,
    private readonly shapes: Shapes,
    private readonly owner: CrowdOwner,
    private readonly lifetime: Lifetime,
  ) {
    this.world = worldOf(stance.mesh.getScene());
    const reach = (length(add(min, max)) + CROWD_REACH * distance(min, max)) / 2;
    this.surroundings = new CrowdSurroundings(stance.mesh, owner, reach, lifetime);
    // The simulation learns where the instances begin, so that it feels their first move.
    void this.inTurn(() => this.send(0, 0));
  }

  tick(seconds: number): void {
    const { autoStep } = this.owner.live;
    this.followCount();
    if (autoStep && !this.wasStepping) for (const slot of this.placed) this.jumping.add(slot);
    if (!autoStep && this.wasStepping) this.collect().catch(this.fail);
    this.wasStepping = autoStep;
    this.owedSeconds = autoStep ? this.owedSeconds + seconds : 0;
    if (!autoStep || this.underWay) return;
    const owed = this.owedSeconds;
    this.owedSeconds = 0;
    void this.inTurn(() => this.send(owed, MAX_FRAME_SECONDS * Math.max(1, this.world.timeScale), true));
  }

  async step(seconds: number): Promise<void> {
    await this.inTurn(async () => {
      const loading = this.world.findHavok()?.loading;
      if (loading) await loading;
      const parts = Math.max(1, Math.ceil(seconds / MAX_PART_SECONDS));
      let isBehind = false;
      for (let part = 0; part < parts; part++) isBehind = await this.send(seconds / parts, Infinity);
      if (isBehind) this.collect().catch(this.fail);
    });
  }

  poke(index: number, point: Vec3, impulse: Vec3): void {
    this.followCount();
    const toWorld = this.stance.assetToWorld(index);
    if (!isRegular(toWorld)) return;
    const { tunables } = this.owner;
    const [volume, typical] = [Math.abs(toWorld.determinant()), this.stance.typicalVolume];
    tunables.resize(typical);
    const modalMass = ((tunables.settings.mass * volume) / typical) * Math.cbrt(volume) ** 2;
    const transform = toAffine(toWorld);
    this.commands.push({
      type: "poke",
      slot: this.slots.of(index),
      point: transformPoint(invert(transform), point),
      impulse: vec3((axis) => dot(pointAt(transform, axis), impulse) / modalMass),
    });
  }

  remove(index: number): void {
    this.followCount();
    this.drop(index);
  }

  teleport(index: number): void {
    this.followCount();
    this.jumping.add(this.slots.of(index));
  }

  reset(index: number): void {
    this.followCount();
    this.commands.push({ type: "reset", slot: this.slots.of(index) });
  }

  kinematics(index: number, points: readonly Vector3[]): Promise<DeformableKinematics[]> {
    return readKinematics(points, async (packed) => {
      this.followCount();
      const [slot, transform] = [this.slots.of(index), toAffine(this.stance.assetToWorld(index))];
      // A reset that waits must show in the answer. Moves wait for a frame in which time passes.
      await this.inTurn(() => this.commands.length > 0 && this.send(0, 0, false, false));
      const answer = await this.connection.call("kinematics", this.id, slot, transform, packed);
      // The mesh is to show what was measured.
      this.receive(await this.connection.call("collect", this.id));
      return answer;
    });
  }

  bodyAt(): undefined {
    return undefined;
  }

  private readonly fail = (error: unknown): void => this.lifetime.end(toDeformableError(error));

  /** Runs at once if nothing is under way. A failure ends the crowd. */
  private inTurn(work: () => unknown): Promise<unknown> {
    const started = this.underWay?.then(work) ?? (async () => work())();
    const done = (this.underWay = started.catch(this.fail).then(() => {
      if (this.underWay === done) this.underWay = undefined;
    }));
    return done;
  }

  private followCount(): void {
    const { slots, stance } = this;
    const count = stance.mesh.thinInstanceCount;
    this.shapes.reserve(count);
    while (slots.count > count) this.drop(slots.count - 1);
    while (slots.count < count) {
      stance.forget(slots.count);
      slots.add(this.sentFrames + 1);
    }
  }

  private drop(index: number): void {
    const last = this.slots.count - 1;
    this.stance.remove(index, last);
    this.shapes.remove(index, last);
    this.vacate(this.slots.remove(index));
  }

  private vacate(slot: number): void {
    this.placed.delete(slot);
    this.commands.push({ type: "remove", slot });
  }

  private takeMoves(): Pick<CrowdInput, "moved" | "transforms"> {
    const { stance, slots, placed, jumping } = this;
    const moved: number[] = [];
    this.followCount();
    if (this.transforms.length < 12 * slots.count) this.transforms = new Float32Array(24 * slots.count);
    const hasMeshMoved = stance.readWorld();
    if (hasMeshMoved) this.surroundings.forgetPlaces();
    stance.takeChanges(hasMeshMoved, (index, reordered) => {
      const slot = slots.of(index);
      const toWorld = stance.assetToWorld(index, stance.world);
      // Scaling an instance to nothing is the usual way to hide it.
      if (!isRegular(toWorld)) return void (placed.has(slot) && this.vacate(slot));
      this.transforms.set(toAffine(toWorld, affine), 12 * moved.length);
      this.surroundings.include(affine);
      moved.push(placed.has(slot) && !jumping.has(slot) && !reordered ? slot : ~slot);
      placed.add(slot);
    });
    jumping.clear();
    return { moved, transforms: this.transforms.slice(0, 12 * moved.length) };
  }

  /** Returns whether the answer is of an earlier frame. */
  private async send(
    seconds: number,
    maxSeconds: number,
    isRendered = false,
    moves = true,
  ): Promise<boolean> {
    if (this.lifetime.error) return false;
    const { stiffness, damping, jiggle, allowSleep } = this.owner.tunables.settings;
    const { eye, unseen } = viewOf(this.world.scene);
    // In this thread even rendered frames can be replayed exactly, so the camera has no say there.
    const view = { eye: eye.asArray(), unseen: this.owner.options.worker === false ? 0 : unseen };
    this.checkSettings();
    const input: CrowdInput = {
      ...(moves ? this.takeMoves() : { moved: [], transforms: new Float32Array() }),
      ...this.surroundings.read(seconds),
      frame: ++this.sentFrames,
      seconds,
      maxSeconds,
      substeps: this.world.substeps,
      settings: { stiffness, damping, jiggle, allowSleep },
      view: isRendered ? view : undefined,
      commands: this.commands,
    };
    this.commands = [];
    const output = await this.connection.call("step", this.id, input);
    this.receive(output);
    if (seconds > 0 || isRendered) this.world.statistics.frames++;
    return output.isBehind;
  }

  /** No rendered frame may come to fetch what a device has yet to give back. */
  private async collect(): Promise<void> {
    if (this.isCollecting) return;
    this.isCollecting = true;
    for (let isBehind = true; isBehind;) {
      const output = await this.connection.call("collect", this.id);
      this.receive(output);
      isBehind = output.isBehind;
    }
    this.isCollecting = false;
  }

  private receive({
    backend,
    frame,
    slots,
    latents,
    awakeCount,
    steps,
    solveMilliseconds,
  }: CrowdOutput): void {
    const { shapes } = this;
    const { statistics } = this.world;
    if (this.lifetime.error) return;
    for (let i = 0; i < slots.length; i++) {
      const index = this.slots.indexAt(slots[i], frame);
      if (index >= 0) shapes.show(index, latents, i * shapes.size);
    }
    this.awakeCount = awakeCount;
    statistics.steps += steps;
    statistics.solveMilliseconds += solveMilliseconds;
    if (backend !== this.backend) this.owner.onBackendChanged((this.backend = backend));
  }

  private checkSettings(): void {
    const { settings } = this.owner.tunables;
    if (this.hasWarned || !needsBodies(settings)) return;
    this.hasWarned = true;
    const problem = "A pinned crowd yields or collides with itself only if it was made with that option.";
    this.owner.onRefused(new DeformableError("invalid-argument", problem));
  }
}

/** Whether settings ask for something that only an ordinary body does. */
export const needsBodies = (settings: { yieldStrain: number; selfCollision: boolean }): boolean =>
  settings.selfCollision || (settings.yieldStrain > 0 && settings.yieldStrain < Infinity);
