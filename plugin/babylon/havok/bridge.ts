import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { HP_ShapeId } from "@babylonjs/havok";
import { type CapsulePart, type CollidersInput, TIME_STEP } from "../../protocol/contacts.js";
import type { FrameInput, FrameOutput } from "../../protocol/frames.js";
import type { LiveBody } from "../body/live-body.js";
import type { Characters } from "./character/characters.js";
import { CharacterColliders } from "./character/colliders.js";
import type { HavokHooks, HavokListener } from "./hooks.js";
import type { Proxies } from "./proxy/proxies.js";
import { type Instance, instanceOf } from "./plugin.js";
import { RigidBody } from "./rigid/rigid-body.js";
import { Vicinity } from "./rigid/vicinity.js";
import { SentShapes } from "./shapes/sent-shapes.js";

/** The two clocks are pulled together by at most this share of the time that passes, or at once beyond this gap. */
const SLEW = 0.02;
const LOST_SECONDS = 0.15;

/** A simulation drops a collider that has nothing solid, so one that is attached gets this, which meets nothing. */
const SPECK: CapsulePart = {
  a: [0, 0, 0],
  b: [0, 0, 0],
  radius: 1e-3,
  membershipMask: 0,
  collideMask: 0,
  friction: 0,
  frictionCombine: 0,
};

/**
 * Couples Havok to one simulation.
 *
 * A reply comes a frame late, so the simulation runs ahead: a frame sent now covers the time that Havok will have
 * reached when the reply is shown. It gets the rigid bodies as they are predicted to be, moves them with their masses
 * in its own solve, and sends back impulses, which wait in each body's ledger until Havok gets to their time.
 */
export class Bridge implements HavokListener {
  private readonly rigids = new Map<Instance, RigidBody>();
  private readonly byId = new Map<number, RigidBody>();
  private readonly owed = new Set<RigidBody>();
  /** The bodies that soft ones are attached to, which are never far. */
  private readonly tied = new Set<Instance>();
  private readonly shapes: SentShapes;
  private readonly tiedShapes: SentShapes;
  private readonly characters: CharacterColliders;
  private readonly vicinity = new Vicinity();
  private frames = 0;
  /** By the simulation's clock: where Havok is, where the next step begins, and the time that the meshes show. */
  private now = 0;
  private nextStep = TIME_STEP;
  private shown = 0;
  private isInStep = false;
  private missingLead = 0;
  private lastHaste = 1;
  /** Havok's own time at the last frame. */
  private lastTime: number;

  constructor(readonly coupling: HavokHooks & { proxies: Proxies; characters: Characters }) {
    this.lastTime = coupling.clock.time - LOST_SECONDS;
    this.shapes = new SentShapes(coupling.sandbox);
    this.tiedShapes = new SentShapes(coupling.sandbox, (parts) => (parts.length > 0 ? parts : [SPECK]));
    this.characters = new CharacterColliders(coupling);
    coupling.listeners.add(this);
  }

  bodyOf(id: number): PhysicsBody | undefined {
    return this.byId.get(id)?.body ?? this.characters.bodyOf(id);
  }

  /** `horizon` is how far Havok will go before the reply to the next frame; undefined for a step by hand. */
  writeInput(
    frame: FrameInput & Required<CollidersInput>,
    softBodies: ReadonlyMap<number, LiveBody>,
    horizon?: number,
  ): void {
    if (horizon !== undefined) this.getAhead(frame, horizon);
    const seconds = Math.min(frame.seconds, frame.maxSeconds);
    if (seconds > 0) this.synchronize(seconds, horizon);
    frame.leadSeconds = this.nextStep - this.now;
    const seen = ++this.frames;
    this.shapes.beginFrame(frame);
    this.tiedShapes.beginFrame(frame);
    this.vicinity.update(softBodies, horizon === undefined && seconds > 0, this.haste);
    const { characters, engine } = this.coupling;
    if (this.tied.size > 0) this.tied.clear();
    softBodies.forEach(this.collectTies);
    this.characters.write(frame, characters.all, this.now, this.nextStep);
    for (const body of engine.getBodies()) {
      if (characters.all.size > 0 && characters.includes(body)) continue;
      for (let index = 0; index < Math.max(1, body.numInstances); index++) this.writeBody(frame, body, index);
    }
    this.removeUnseen(frame, seen);
    this.lastTime = this.coupling.clock.time;
  }

  readOutput({ pushes, steppedSeconds, aheadSeconds }: FrameOutput): void {
    if (steppedSeconds > 0) {
      for (const rigid of this.owed) rigid.impulses.ledger.settle();
      this.characters.settle();
    }
    for (const push of pushes) {
      const isLast = push.seconds > steppedSeconds - 1.5 * TIME_STEP;
      const rigid = this.byId.get(push.id);
      (rigid?.impulses ?? this.characters).record(push, this.nextStep, isLast);
      if (rigid) this.owed.add(rigid);
    }
    this.nextStep += steppedSeconds;
    this.shown = this.nextStep - aheadSeconds;
  }

  /** Takes everything out of the simulation. */
  close(frame?: Required<CollidersInput>): void {
    this.coupling.listeners.delete(this);
    if (!frame) return;
    this.removeUnseen(frame, -1);
    this.characters.write(frame, new Set(), this.now, this.nextStep);
  }

  beforeStep(seconds: number): void {
    for (const rigid of this.owed) {
      // No reply will come to say that the last soft body has gone.
      if (this.vicinity.isEmpty) rigid.impulses.ledger.settle();
      if (rigid.exists && !rigid.impulses.ledger.isEmpty)
        rigid.impulses.beforeStep(this.now, this.now + seconds);
      else this.owed.delete(rigid);
    }
    this.characters.beforeStep(this.now, this.now + seconds);
    this.now += seconds;
  }

  afterStep(): void {
    for (const rigid of this.owed) rigid.impulses.afterStep();
  }

  onBodyChanged(body: PhysicsBody, isOnlyMoved: boolean): void {
    for (let index = 0; index < Math.max(1, body.numInstances); index++) {
      const rigid = this.rigids.get(instanceOf(body, index) as Instance);
      if (!rigid) continue;
      rigid.mayHaveMoved = true;
      rigid.isStale ||= !isOnlyMoved;
    }
  }

  onShapeChanged(shape: HP_ShapeId): void {
    this.shapes.markChanged(shape);
    this.tiedShapes.markChanged(shape);
    this.characters.markChanged(shape);
  }

  /** Fast motion lengthens every frame, and with it the times that stand for a few frames. */
  private get haste(): number {
    return Math.max(1, this.coupling.world.timeScale);
  }

  /**
   * Getting ahead at once starts the soft bodies with the rigid ones, whatever the frame rate. Fast motion needs a
   * longer lead, which is given back when it ends.
   */
  private getAhead(frame: FrameInput, horizon: number): void {
    this.missingLead = this.isInStep
      ? this.missingLead + horizon * (1 - this.lastHaste / this.haste)
      : horizon;
    this.lastHaste = this.haste;
    const extra = Math.max(this.missingLead, -frame.seconds);
    this.missingLead -= extra;
    frame.seconds += extra;
    frame.maxSeconds += Math.max(0, extra);
  }

  private synchronize(seconds: number, horizon?: number): void {
    const gap = this.shown + seconds - (horizon ?? seconds) - this.now;
    if (this.isInStep && horizon !== undefined && Math.abs(gap) < LOST_SECONDS * this.haste) {
      this.now += seconds * Math.max(-SLEW, Math.min(gap, SLEW));
      return;
    }
    this.now += gap;
    if (gap > 1e-9) for (const rigid of this.owed) rigid.impulses.ledger.postpone(this.now);
    this.isInStep = horizon !== undefined;
  }

  private writeBody(frame: FrameInput & Required<CollidersInput>, body: PhysicsBody, index: number): void {
    const instance = instanceOf(body, index);
    if (!instance) return;
    let rigid = this.rigids.get(instance);
    if (!rigid) {
      this.rigids.set(instance, (rigid = new RigidBody(body, index, instance, this.coupling.havok)));
      this.byId.set(rigid.input.id, rigid);
    }
    const { input } = rigid;
    const isTied = this.tied.has(instance);
    rigid.readShape(isTied ? this.tiedShapes : this.shapes);
    rigid.seen = this.frames;
    const vicinity = isTied ? undefined : this.vicinity;
    const news = rigid.read(this.coupling.clock.time, this.now, this.nextStep, frame.gravity, vicinity);
    if (news === "gone") frame.removedColliders.push(input.id);
    if (news !== "changed") return;
    frame.colliders.push(input);

    // A ball that is fired from close by can be through a body before the simulation hears of it. It then waits.
    const launch = this.coupling.launches.get(body) ?? 0;
    if (
      launch < this.lastTime ||
      !rigid.hasLeapt ||
      input.inverseMass === 0 ||
      !rigid.impulses.ledger.isEmpty
    )
      return;
    const start = this.now - (this.coupling.clock.time - launch);
    if (start >= this.nextStep || !this.vicinity.mayHaveHit(input, rigid.radius, this.nextStep - start))
      return;
    rigid.impulses.holdBack(start, this.nextStep);
    this.owed.add(rigid);
  }

  private readonly collectTies = (body: LiveBody): void => this.coupling.ties.collect(body, this.tied);

  private removeUnseen(frame: Required<CollidersInput>, seen: number): void {
    this.rigids.forEach((rigid, instance) => {
      if (rigid.seen === seen) return;
      frame.removedColliders.push(rigid.input.id);
      this.rigids.delete(instance);
      this.byId.delete(rigid.input.id);
    });
    this.shapes.endFrame(frame);
    this.tiedShapes.endFrame(frame);
  }
}
