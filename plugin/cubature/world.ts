import { DeformableError } from "../errors.js";
import { scale } from "../math/vec3.js";
import type { ColliderPush, CollidersOutput } from "../simulation/contact-protocol.js";
import type { BodyInput, FrameInput } from "../simulation/protocol.js";
import { runtimeKernels } from "../wasm/kernels.js";
import { type CubatureBody, TIME_STEP } from "./body.js";
import { type Collider, Colliders } from "./colliders.js";
import { ContactSolver } from "./contact-solver.js";
import type { ElasticSolver } from "./elastic.js";
import { boxesOverlap, findNeighbors, linkIslands, mayCollide, Member } from "./islands.js";

/** Steps all bodies of the `cubature` solver together, with the colliders that they touch. */
export class CubatureWorld {
  private readonly kernels = runtimeKernels();
  private readonly byId = new Map<number, Member>();
  private readonly members: Member[] = [];
  private readonly colliders = new Colliders((collider) => this.wakeAround(collider.reach, collider.shape));
  private readonly contactSolver = new ContactSolver(this.colliders.all);
  /** The members that are awake or near one that is, in the step under way. */
  private readonly involved: Member[] = [];

  constructor(private readonly onFailure: (body: CubatureBody, error: unknown) => void) {}

  add(body: CubatureBody): void {
    const member = new Member(body);
    body.writeReach(member.box);
    this.byId.set(body.id, member);
    this.members.push(member);
  }

  remove(body: CubatureBody): void {
    const member = this.byId.get(body.id);
    if (!member) return;
    this.byId.delete(body.id);
    this.members.splice(this.members.indexOf(member), 1);
    this.wakeAround(member.box, body.settings);
  }

  async advance(
    frame: FrameInput,
    inputs: [CubatureBody, BodyInput][],
  ): Promise<CollidersOutput & { steps: number }> {
    this.colliders.update(frame);
    const count = this.beginFrame(frame, inputs);
    const blend = inputs[0]?.[0].clock.blend ?? 0;
    // Without rigid bodies to keep pace with, the last step ends before the frame does.
    const lead = frame.leadSeconds ?? -(count + blend) * TIME_STEP;
    const pushes: ColliderPush[] = [];
    let steps = 0;
    for (let index = 0; index < count; index++) {
      if (!this.gather(lead + index * TIME_STEP)) break;
      steps += await this.step(count - 1 - index);
      for (const collider of this.colliders.all)
        if (collider.isMoving || collider.isDynamic) collider.endStep(index * TIME_STEP, pushes);
      this.settle();
    }
    for (const [body] of inputs) body.loads.endFrame();
    return { steps, pushes, steppedSeconds: count * TIME_STEP, aheadSeconds: (1 - blend) * TIME_STEP };
  }

  dispose(): void {
    this.colliders.dispose();
    this.contactSolver.dispose();
  }

  private wakeAround(box: Float64Array, masks: Parameters<typeof mayCollide>[0]): void {
    for (const { body, box: own } of this.members) {
      if (body.sleeping && boxesOverlap(own, box) && mayCollide(body.settings, masks)) body.wake();
    }
  }

  /** Returns how many steps the frame takes. Bodies that share a frame share a clock, the first one's. */
  private beginFrame(frame: FrameInput, inputs: [CubatureBody, BodyInput][]): number {
    const seconds = Math.min(frame.seconds, frame.maxSeconds);
    const blend = inputs[0]?.[0].clock.blend;
    let count = 0;
    for (const member of this.members) member.present = false;
    for (const [body, input] of inputs) {
      const member = this.byId.get(body.id) as Member;
      member.present = true;
      body.clock.blend = blend;
      count = body.clock.advance(seconds, TIME_STEP);
      body.contacts = input.wantsContacts && count > 0 && !body.sleeping ? [] : undefined;
      if (!body.free && body.anchor.follow(input.anchor, frame.seconds, seconds)) body.wake();
      if (body.feelsOtherGravity(scale(frame.gravity, body.settings.gravityFactor))) body.wake();
      // Whatever rested on a body that has been moved or changed may have lost its support.
      if (input.commands.some((command) => command.type !== "restore"))
        this.wakeAround(member.box, body.settings);
      if (input.commands.length > 0) body.writeReach(member.box);
      if (body.sleeping) body.anchor.settle();
    }
    return count;
  }

  /** Returns how many bodies took the step. */
  private async step(stepsAfter: number): Promise<number> {
    const { call } = this.kernels;
    const { involved } = this;
    const problems = new Map<ElasticSolver, CubatureBody[]>();
    for (const { body, moving } of involved) {
      if (!moving) {
        call.holdStill(body.address);
        continue;
      }
      body.loads.aimHolds(body.clock.progress(stepsAfter));
      body.beginStep();
      if (!problems.get(body.elasticSolver)?.push(body)) problems.set(body.elasticSolver, [body]);
    }
    for (const [solver, bodies] of problems) await solver.solve(bodies);

    for (const { body, moving, crowded } of involved) {
      if (moving) call.acceptSolution(body.address);
      if (!crowded) continue;
      call.placeHull(body.hull);
      call.predictHull(body.hull);
      call.fitHull(body.hull);
    }
    linkIslands(involved, (a, b) => b.involved && Boolean(call.hullsOverlap(a.body.hull, b.body.hull)));
    let steps = 0;
    for (const root of involved) if (root.parent === root) steps += this.stepIsland(root);
    return steps;
  }

  /** The broad phase. Fills `involved`, and returns whether anything moves. */
  private gather(lead: number): boolean {
    let anyMoving = false;
    for (const member of this.members) {
      const { body } = member;
      member.involved = member.moving = member.present && !body.sleeping;
      if (member.present && (member.moving || body.anchor.hasMoved)) {
        body.followNode(lead);
        body.writeReach(member.box);
        anyMoving = true;
      }
    }
    if (!anyMoving && !this.colliders.all.some((collider) => collider.isMoving)) return false;
    findNeighbors(this.members, this.colliders.all);
    for (const member of this.members) {
      // A sleeper wakes before something reaches it: a collider, or anything at all if it is being carried along.
      const threatened =
        member.colliders.some((collider: Collider) => collider.isStirring) ||
        (member.crowded && member.body.anchor.hasMoved);
      if (threatened && member.present && member.body.sleeping) member.body.wake();
      member.moving = member.present && !member.body.sleeping;
    }
    for (const member of this.members) {
      member.involved ||= member.moving;
      for (const other of member.neighbors)
        if (member.moving || other.moving) member.involved = other.involved = true;
    }
    this.involved.length = 0;
    for (const member of this.members) if (member.involved) this.involved.push(member);
    return true;
  }

  private stepIsland(root: Member): number {
    this.contactSolver.solve(root);
    let steps = 0;
    let reports = false;
    for (let member: Member | undefined = root; member; member = member.next) {
      if (!member.moving) continue;
      const { body } = member;
      steps++;
      reports ||= body.contacts !== undefined;
      if (!body.endStep())
        this.onFailure(
          body,
          new DeformableError("simulation-failed", "The body's state is no longer finite."),
        );
    }
    if (reports) this.contactSolver.report(this.byId);
    return steps;
  }

  /** An island sleeps and wakes as one. */
  private settle(): void {
    for (const root of this.involved) {
      if (root.parent !== root) continue;
      let atRest = true;
      for (let member: Member | undefined = root; member && atRest; member = member.next) {
        // A rigid body that rests on a soft one needs its support in every step.
        if (member.moving) atRest = member.body.isAtRest && !member.colliders.some(leansOnBody);
      }
      for (let member: Member | undefined = root; member; member = member.next) {
        if (atRest && member.moving) member.body.fallAsleep();
        else if (!atRest && member.present) member.body.sleeping = false;
      }
    }
  }
}

const leansOnBody = (collider: Collider): boolean => collider.isDynamic && collider.isPushed;
