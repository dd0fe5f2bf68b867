import type { Scene } from "@babylonjs/core/scene.js";
import type { FrameKind, Participant, Surroundings } from "../../client/frame-loop.js";
import { setSleepersAside } from "../../client/sleepers.js";
import type { Contact } from "../../protocol/contacts.js";
import type { FrameInput, FrameOutput } from "../../protocol/frames.js";
import type { Bridge } from "../havok/bridge.js";
import { tellCollisions } from "../havok/collisions.js";
import type { HavokLink } from "../havok/link.js";
import type { LiveBody } from "../body/live-body.js";
import type { Collision } from "../types.js";

/** What the surroundings need of their scene's world. */
interface World {
  readonly scene: Scene;
  readonly gravity: number[];
  readonly timeScale: number;
  readonly substeps: number;
  readonly frameSeconds: number;
  findHavok(): HavokLink | undefined;
  count(frame: FrameOutput): void;
}

/** The rest of the scene, as one simulation meets it: gravity, rigid bodies, and those who watch for collisions. */
export class SceneSurroundings implements Surroundings {
  private bridge?: Bridge;
  private bodies = new Map<number, LiveBody>();

  constructor(private readonly world: World) {}

  get loading(): Promise<void> | undefined {
    return this.world.findHavok()?.loading;
  }

  writeInput(input: FrameInput, kind: FrameKind, participants: Map<number, Participant>): void {
    const { world } = this;
    const frame = input as Required<FrameInput>;
    const link = world.findHavok();
    if (link?.error) throw link.error;
    const coupling = link?.coupling;
    const { gravity } = world;
    if (Number.isFinite(gravity[0] + gravity[1] + gravity[2]))
      for (let i = 0; i < 3; i++) frame.gravity[i] = gravity[i];
    // The limit is on the time that the player waits, and fast motion fits more into that.
    if (kind === "auto") frame.maxSeconds *= Math.max(1, world.timeScale);
    frame.substeps = world.substeps;
    this.bodies = participants as Map<number, LiveBody>;
    let hasContact = false;
    for (const entry of frame.bodies) {
      const body = this.bodies.get(entry.id);
      entry.wantsContacts = body?.owner.behavior.onCollisionObservable.hasObservers();
      entry.carrier =
        body?.placement.free === false
          ? coupling?.ties.carrierOf(body.owner.behavior.attachedNode)
          : undefined;
      hasContact ||= body?.solver === "cubature";
    }
    setSleepersAside(frame, this.mayRest);
    (frame.colliders ??= []).length = (frame.removedColliders ??= []).length = 0;
    (frame.addedShapes ??= []).length = (frame.removedShapes ??= []).length = 0;
    if (this.bridge && this.bridge.coupling !== coupling) {
      this.bridge.close(frame);
      this.bridge = undefined;
    }
    if (!coupling || !hasContact) return;
    this.bridge ??= coupling.createBridge();
    // The reply to this frame must last until the next one's, and each takes about as long as the last did.
    const horizon =
      2 * frame.seconds - world.frameSeconds + (world.timeScale * coupling.clock.intervalIn(world.scene)) / 2;
    this.bridge.writeInput(
      frame,
      this.bodies,
      kind === "auto" ? Math.min(horizon, frame.maxSeconds) : undefined,
    );
  }

  readOutput(frame: FrameOutput): void {
    this.world.count(frame);
    this.bridge?.readOutput(frame);
    this.world.findHavok()?.coupling?.proxies.read(frame, this.bodies);
    for (let i = 0; i < frame.bodies.length; i++) {
      const { id, contacts } = frame.bodies[i];
      const body = contacts && this.bodies.get(id);
      if (body) tellCollisions(body, body.owner.behavior, contacts, this.findOther);
    }
  }

  dispose(): void {
    this.bridge?.close();
  }

  private readonly mayRest = (id: number): boolean => {
    const body = this.bodies.get(id);
    return body?.solver === "cubature" && body.sleeping;
  };

  private readonly findOther = ({ id, soft }: Contact): Collision["other"] | undefined =>
    soft ? this.bodies.get(id)?.owner.behavior : this.bridge?.bodyOf(id);
}
