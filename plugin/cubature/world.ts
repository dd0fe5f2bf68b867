import { type ColliderPush, type Masks, TIME_STEP } from "../protocol/contacts.js";
import type { BodyInput, FrameInput } from "../protocol/frames.js";
import type { Participation, SolverOutput } from "../solver/solver.js";
import { runtimeKernels } from "../wasm/kernels.js";
import { Arena } from "../wasm/memory.js";
import type { CubatureBody } from "./body.js";
import { Colliders } from "./collision/colliders.js";
import { Neighbors } from "./collision/neighbors.js";
import { Member } from "./member.js";
import { StepContext } from "./step-context.js";
import { Step } from "./step.js";

const EVERYTHING: Masks = { membershipMask: -1, collideMask: -1 };

/** The bodies of the `cubature` solver and the colliders that they touch. It turns frames into steps. */
export class CubatureWorld {
  private readonly arena = new Arena(runtimeKernels());
  private readonly context = new StepContext(this.arena);
  private readonly byId = new Map<number, Member>();
  private readonly neighbors = new Neighbors();
  private readonly colliders = new Colliders(this.context, ({ reach, shape }) =>
    this.neighbors.wakeAround(reach, shape),
  );
  private readonly step = new Step(this.context, this.neighbors, this.colliders, this.byId);

  add(body: CubatureBody): void {
    const member = new Member(body);
    body.writeReach(this.context, member.box);
    this.byId.set(body.id, member);
    this.neighbors.add(member);
  }

  remove(body: CubatureBody): void {
    const member = this.byId.get(body.id);
    if (!member) return;
    this.byId.delete(body.id);
    this.neighbors.remove(member);
    this.step.forgetBodies();
  }

  async advance(frame: FrameInput, inputs: Participation<CubatureBody>[]): Promise<SolverOutput> {
    const { context, step, neighbors, colliders } = this;
    const { resting = [], substeps = 1 } = frame;
    // Bodies that share a frame share a clock, the first one's.
    const first = this.byId.get(resting[0])?.body ?? inputs[0]?.body;
    const count = first?.clock.advance(Math.min(frame.seconds, frame.maxSeconds), TIME_STEP) ?? 0;
    const blend = first?.clock.blend ?? 0;
    if (substeps !== context.substeps) {
      context.divide(substeps);
      for (const collider of colliders.all) collider.beginStep();
    }
    neighbors.broadPhase.sort();
    colliders.update(frame);
    for (let i = 0; i < neighbors.members.length; i++) neighbors.members[i].present = false;
    for (let i = 0; i < inputs.length; i++) this.admit(inputs[i].input.id, frame, first, inputs[i].input);
    for (let i = 0; i < resting.length; i++) this.admit(resting[i], frame, first);

    // Without rigid bodies to keep pace with, the last step ends before the frame does.
    const lead = frame.leadSeconds ?? -(count + blend) * TIME_STEP;
    const pushes: ColliderPush[] = [];
    step.taken = 0;
    for (let index = 0; index < count; index++) {
      for (context.substep = 0; context.substep < substeps; context.substep++) {
        const done = index + context.substep / substeps;
        const solving = step.take(lead + done * TIME_STEP, count - done - 1 / substeps);
        if (solving) await solving;
      }
      for (let i = 0; i < colliders.all.length; i++) colliders.all[i].report(index * TIME_STEP, pushes);
    }

    for (let i = 0; i < inputs.length; i++) inputs[i].body.loads.endFrame();
    const woken: BodyInput[] = [];
    for (let i = 0; i < resting.length; i++) {
      const member = this.byId.get(resting[i]);
      if (member?.body.sleeping === false) woken.push(member.wishes);
    }
    return {
      steps: step.taken,
      woken,
      colliders: { pushes, steppedSeconds: count * TIME_STEP, aheadSeconds: (1 - blend) * TIME_STEP },
    };
  }

  dispose(): void {
    this.colliders.dispose();
    this.step.dispose();
    this.arena.dispose();
  }

  /** Takes a body into the frame. A resting one has no `input`. */
  private admit(id: number, frame: FrameInput, first: CubatureBody, input?: BodyInput): void {
    const member = this.byId.get(id);
    if (!member) return;
    const { body, wishes } = member;
    const { anchor } = body;
    member.present = true;
    body.clock.copy(first.clock);
    body.contacts = undefined;
    const seconds = Math.min(frame.seconds, frame.maxSeconds);
    if (!body.free && (input || anchor.hasMoved)) {
      if (anchor.follow(input?.anchor ?? anchor.transform, frame.seconds, seconds)) body.wake();
      if (body.sleeping) anchor.settle();
    }
    if (body.feelsOtherGravity(frame.gravity, body.settings.gravityFactor)) body.wake();
    if (!input) return;
    body.followBones(input.bones, frame.seconds, seconds);
    wishes.wantsVertices = input.wantsVertices;
    wishes.wantsWeights = input.wantsWeights;
    wishes.wantsContacts = input.wantsContacts;
    wishes.carrier = input.carrier;
    if (input.commands.length === 0) return;
    // Whatever rested on a body that has been moved or changed may have lost its support, whatever the masks are now.
    if (input.commands.some(({ type }) => type !== "restore"))
      this.neighbors.wakeAround(member.box, EVERYTHING);
    body.writeReach(this.context, member.box);
  }
}
