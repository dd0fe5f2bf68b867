import { DeformableError } from "../errors.js";
import { type ColliderPush, type Masks, TIME_STEP } from "../protocol/contacts.js";
import type { BodyInput, FrameInput } from "../protocol/frames.js";
import type { Participation, SolverOutput } from "../solver/solver.js";
import { runtimeKernels } from "../wasm/kernels.js";
import type { CubatureBody } from "./body.js";
import { BroadPhase } from "./collision/broad-phase.js";
import { type Collider, Colliders } from "./collision/colliders.js";
import { ContactSolver } from "./constraints/contact-solver.js";
import type { ElasticSolver } from "./elastic.js";
import { linkIslands, Member } from "./collision/islands.js";
import { List } from "../math/list.js";

/** Steps all bodies of the `cubature` solver together, with the colliders that they touch. */
export class CubatureWorld {
  private readonly kernels = runtimeKernels();
  private readonly byId = new Map<number, Member>();
  /** In the order of their ids, which makes a replay the same whenever each body was added. */
  private readonly members: Member[] = [];
  private readonly broadPhase = new BroadPhase();
  private readonly colliders = new Colliders((collider) => this.wakeAround(collider.reach, collider.shape));
  private readonly contactSolver = new ContactSolver(this.colliders.all);
  /** The members that move in the step under way or are near one that does, and the bodies of each solver. */
  private readonly involved = new List<Member>();
  private readonly problems = new Map<ElasticSolver, { bodies: CubatureBody[]; count: number }>();

  add(body: CubatureBody): void {
    const member = new Member(body);
    body.writeReach(member.box);
    this.byId.set(body.id, member);
    this.members.splice(this.members.findLastIndex(({ id }) => id < body.id) + 1, 0, member);
    this.broadPhase.add(member);
  }

  remove(body: CubatureBody): void {
    const member = this.byId.get(body.id);
    if (!member) return;
    this.byId.delete(body.id);
    this.members.splice(this.members.indexOf(member), 1);
    this.broadPhase.remove(member);
    this.broadPhase.sort();
    this.wakeAround(member.box, body.settings);
    this.problems.clear();
  }

  async advance(frame: FrameInput, inputs: Participation<CubatureBody>[]): Promise<SolverOutput> {
    const resting = frame.resting ?? [];
    // Bodies that share a frame share a clock, the first one's.
    const first = this.byId.get(resting[0])?.body ?? inputs[0]?.body;
    const { clock } = first ?? {};
    const count = clock?.advance(Math.min(frame.seconds, frame.maxSeconds), TIME_STEP) ?? 0;
    const blend = clock?.blend ?? 0;
    this.broadPhase.sort();
    this.colliders.update(frame);
    for (let i = 0; i < this.members.length; i++) this.members[i].present = false;
    for (let i = 0; i < inputs.length; i++) this.admit(inputs[i].input.id, frame, first, inputs[i].input);
    for (let i = 0; i < resting.length; i++) this.admit(resting[i], frame, first);

    // Without rigid bodies to keep pace with, the last step ends before the frame does.
    const lead = frame.leadSeconds ?? -(count + blend) * TIME_STEP;
    const pushes: ColliderPush[] = [];
    let steps = 0;
    for (let index = 0; index < count; index++) {
      this.gather(lead + index * TIME_STEP);
      const solving = this.solveElastic(count - 1 - index);
      if (solving) await solving;
      steps += this.solveIslands();
      this.colliders.endStep(index * TIME_STEP, pushes);
      this.settle();
    }
    for (let i = 0; i < inputs.length; i++) inputs[i].body.loads.endFrame();
    const woken: BodyInput[] = [];
    for (let i = 0; i < resting.length; i++) {
      const member = this.byId.get(resting[i]);
      if (member?.body.sleeping === false) woken.push(member.wishes);
    }
    return {
      steps,
      woken,
      colliders: { pushes, steppedSeconds: count * TIME_STEP, aheadSeconds: (1 - blend) * TIME_STEP },
    };
  }

  dispose(): void {
    this.colliders.dispose();
    this.contactSolver.dispose();
  }

  private wakeAround(box: Float64Array, masks: Masks): void {
    this.broadPhase.query(box, masks, wake, undefined);
  }

  /** A resting body has no `input`. */
  private admit(id: number, frame: FrameInput, first: CubatureBody, input?: BodyInput): void {
    const member = this.byId.get(id);
    if (!member) return;
    const { body, wishes } = member;
    const { anchor } = body;
    member.present = true;
    body.clock.copy(first.clock);
    body.contacts = undefined;
    if (!body.free && (input || anchor.hasMoved)) {
      const seconds = Math.min(frame.seconds, frame.maxSeconds);
      if (anchor.follow(input?.anchor ?? anchor.transform, frame.seconds, seconds)) body.wake();
      if (body.sleeping) anchor.settle();
    }
    if (body.feelsOtherGravity(frame.gravity, body.settings.gravityFactor)) body.wake();
    if (!input) return;
    wishes.wantsVertices = input.wantsVertices;
    wishes.wantsWeights = input.wantsWeights;
    wishes.wantsContacts = input.wantsContacts;
    if (input.commands.length === 0) return;
    // Whatever rested on a body that has been moved or changed may have lost its support, whatever the masks are now.
    if (input.commands.some(({ type }) => type !== "restore")) this.wakeAround(member.box, EVERYTHING);
    body.writeReach(member.box);
  }

  /** Finds who moves in the next step, and what is near them. */
  private gather(lead: number): void {
    const { members, involved, broadPhase } = this;
    for (let i = 0; i < involved.count; i++) {
      const member = involved.at(i);
      member.involved = member.moving = member.crowded = false;
      member.neighbors.clear();
      member.colliders.clear();
    }
    involved.clear();
    for (let i = 0; i < members.length; i++) {
      const { body, present, box } = members[i];
      if (!present || (body.sleeping && !body.anchor.hasMoved)) continue;
      body.followNode(lead);
      body.writeReach(box);
    }
    broadPhase.sort();

    // A sleeper wakes before something reaches it, so that it meets that with its own mass.
    const colliders = this.colliders.all;
    for (let i = 0; i < colliders.length; i++)
      if (colliders[i].isStirring) this.wakeAround(colliders[i].reach, colliders[i].shape);
    let isCarrying = false;
    for (let i = 0; i < members.length; i++) {
      const member = members[i];
      const { body } = member;
      isCarrying ||= body.anchor.hasMoved;
      if (member.present && (body.anchor.hasMoved || (!body.sleeping && body.isRestless)))
        broadPhase.query(member.box, body.settings, rouse, member);
    }
    if (isCarrying)
      for (const collider of colliders)
        broadPhase.query(collider.reach, collider.shape, wakeCarried, undefined);

    let anyMoving = false;
    for (let i = 0; i < members.length; i++) {
      members[i].involved = members[i].moving = members[i].present && !members[i].body.sleeping;
      anyMoving ||= members[i].moving;
    }
    if (!anyMoving) return;
    for (let i = 0; i < members.length; i++)
      if (members[i].moving) broadPhase.query(members[i].box, members[i].body.settings, meet, members[i]);
    for (let i = 0; i < colliders.length; i++)
      broadPhase.query(colliders[i].reach, colliders[i].shape, meetCollider, colliders[i]);
    for (let i = 0; i < members.length; i++) if (members[i].involved) involved.add(members[i]);
  }

  private solveElastic(stepsAfter: number): Promise<unknown> | undefined {
    const { involved, problems } = this;
    for (let i = 0; i < involved.count; i++) {
      const { body, moving } = involved.at(i);
      if (!moving) {
        this.kernels.call.holdStill(body.address);
        continue;
      }
      body.loads.aimHolds(body.clock, stepsAfter);
      body.beginStep();
      let batch = problems.get(body.elasticSolver);
      if (!batch) problems.set(body.elasticSolver, (batch = { bodies: [], count: 0 }));
      batch.bodies[batch.count++] = body;
    }
    let solving: Promise<unknown> | undefined;
    for (const [solver, batch] of problems) {
      if (batch.count === 0) continue;
      batch.bodies.length = batch.count;
      batch.count = 0;
      const result = solver.solve(batch.bodies);
      if (result) solving = Promise.all([solving, result]);
    }
    return solving;
  }

  /** Returns how many bodies took the step. */
  private solveIslands(): number {
    const { call } = this.kernels;
    const { involved } = this;
    let steps = 0;
    for (let i = 0; i < involved.count; i++) {
      const { body, moving, crowded, wishes } = involved.at(i);
      if (moving) {
        steps++;
        call.acceptSolution(body.address);
        if (wishes.wantsContacts) body.contacts ??= [];
      }
      if (!crowded) continue;
      call.placeMesh(body.collisionMesh);
      call.predictMesh(body.collisionMesh);
      call.fitMesh(body.collisionMesh);
    }
    linkIslands(involved);
    for (let i = 0; i < involved.count; i++)
      if (involved.at(i).parent === involved.at(i)) this.solveIsland(involved.at(i));
    return steps;
  }

  private solveIsland(root: Member): void {
    this.contactSolver.solve(root);
    let reports = false;
    for (let member: Member | undefined = root; member; member = member.next) {
      if (!member.moving) continue;
      const { body } = member;
      reports ||= body.contacts !== undefined;
      if (body.endStep()) continue;
      member.present = false;
      body.onFailure(new DeformableError("simulation-failed", "The body's state is no longer finite."));
    }
    if (reports) this.contactSolver.report(this.byId);
  }

  /** An island sleeps and wakes as one. */
  private settle(): void {
    for (let i = 0; i < this.involved.count; i++) {
      const root = this.involved.at(i);
      if (root.parent !== root) continue;
      let atRest = true;
      for (let member: Member | undefined = root; member && atRest; member = member.next) {
        if (!member.moving) continue;
        const { body } = member;
        atRest = body.settings.allowSleep && !body.isRestless && !member.colliders.some(leansOnBody);
      }
      for (let member: Member | undefined = root; member; member = member.next) {
        if (atRest && member.moving) member.body.fallAsleep();
        else if (!atRest && member.present) member.body.sleeping = false;
      }
    }
  }
}

const EVERYTHING: Masks = { membershipMask: -1, collideMask: -1 };

/** A rigid body that rests on a soft one needs its support in every step. */
const leansOnBody = (collider: Collider): boolean => collider.isDynamic && collider.isPushed;

function wake({ body }: Member): void {
  if (body.sleeping) body.wake();
}

function wakeCarried(member: Member): void {
  if (member.body.anchor.hasMoved) wake(member);
}

/** Lets a neighbour take the step. Unless that moves it, it is asleep again afterwards. */
function rouse(other: Member, member: Member): void {
  if (other === member || !other.present) return;
  other.body.sleeping = member.body.sleeping = false;
}

function meet(other: Member, member: Member): void {
  if (other === member) return;
  other.involved = other.crowded = member.crowded = true;
  if (!other.moving || member.id < other.id) member.neighbors.insert(other);
}

function meetCollider(member: Member, collider: Collider): void {
  if (!member.moving) return;
  member.colliders.insert(collider);
  member.crowded = true;
}
