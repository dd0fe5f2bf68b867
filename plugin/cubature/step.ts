// One step of the `cubature` solver, for all of a world's bodies. docs/solver.md explains each phase.
import { DeformableError } from "../errors.js";
import { runtimeKernels } from "../wasm/kernels.js";
import type { CubatureBody } from "./body.js";
import type { Collider } from "./collision/collider.js";
import type { Colliders } from "./collision/colliders.js";
import { linkIslands } from "./collision/islands.js";
import type { Neighbors } from "./collision/neighbors.js";
import { ContactSolver } from "./constraints/contact-solver.js";
import type { ElasticSolver } from "./elastic.js";
import type { Member } from "./member.js";
import type { StepContext } from "./step-context.js";

interface Batch {
  solver: ElasticSolver;
  bodies: CubatureBody[];
  count: number;
}

export class Step {
  /** How many bodies have taken a step, added up. */
  taken = 0;
  private readonly call = runtimeKernels().call;
  private readonly contactSolver: ContactSolver;
  /** The moving bodies, by what solves their elastic problems. */
  private readonly batches: Batch[] = [];

  constructor(
    private readonly context: StepContext,
    private readonly neighbors: Neighbors,
    private readonly colliders: Colliders,
    members: ReadonlyMap<number, Member>,
  ) {
    this.contactSolver = new ContactSolver(context, colliders, members);
  }

  /**
   * The step begins `lead` seconds after the pinned bodies' nodes were read, and ends `remaining` of `TIME_STEP` before
   * the frame's last. It returns a promise only if a GPU has work in it.
   */
  take(lead: number, remaining: number): Promise<void> | undefined {
    this.updateBounds(lead);
    this.neighbors.wakeThreatened(this.colliders);
    this.neighbors.findPairs(this.colliders);
    this.predict(remaining);
    const solving = this.solveElastic();
    if (solving) return solving.then(this.finish);
    this.finish();
  }

  private readonly finish = (): void => {
    this.sweepMeshes();
    linkIslands(this.neighbors.involved);
    this.solveIslands();
    this.integrateColliders();
    this.updateSleep();
  };

  /** Lets go of bodies that may have been removed. */
  forgetBodies(): void {
    this.batches.length = 0;
  }

  dispose(): void {
    this.contactSolver.dispose();
  }

  private updateBounds(lead: number): void {
    const { members, broadPhase } = this.neighbors;
    for (let i = 0; i < members.length; i++) {
      const { body, present, box } = members[i];
      if (!present || (body.sleeping && !body.anchor.hasMoved)) continue;
      body.followNode(this.context, lead);
      body.writeReach(this.context, box);
    }
    broadPhase.sort();
  }

  /** Applies the loads, predicts each rigid motion and poses each elastic problem. The others are obstacles. */
  private predict(remaining: number): void {
    const { involved } = this.neighbors;
    for (let i = 0; i < involved.count; i++) {
      const { body, moving } = involved.at(i);
      this.call.holdStill(body.address);
      if (!moving) continue;
      body.loads.aimHolds(body.clock, remaining);
      // A body that asked for WebGPU is solved there even when it is quiet.
      if (body.beginStep(this.context) && body.backend === "wasm") continue;
      const batch = this.batchFor(body.elasticSolver);
      batch.bodies[batch.count++] = body;
    }
  }

  private batchFor(solver: ElasticSolver): Batch {
    let i = 0;
    while (i < this.batches.length && this.batches[i].solver !== solver) i++;
    return (this.batches[i] ??= { solver, bodies: [], count: 0 });
  }

  private solveElastic(): Promise<unknown> | undefined {
    let solving: Promise<unknown> | undefined;
    for (let i = 0; i < this.batches.length; i++) {
      const batch = this.batches[i];
      if (batch.count === 0) continue;
      batch.bodies.length = batch.count;
      batch.count = 0;
      const result = batch.solver.solve(batch.bodies);
      if (result) solving = Promise.all([solving, result]);
    }
    return solving;
  }

  /** Finds the path of each contact sample, for the bodies that have anything near them. */
  private sweepMeshes(): void {
    const { call } = this;
    const { involved } = this.neighbors;
    for (let i = 0; i < involved.count; i++) {
      const { body, moving, crowded, wishes } = involved.at(i);
      if (moving) call.acceptSolution(body.address);
      if (moving && wishes.wantsContacts) body.contacts ??= [];
      if (!crowded) continue;
      call.placeMesh(body.collisionMesh);
      body.extensions.run("placeMesh");
      body.predictMesh();
      call.fitMesh(body.collisionMesh);
    }
  }

  /** Solves each island's constraints, and moves its bodies. */
  private solveIslands(): void {
    const { involved } = this.neighbors;
    for (let i = 0; i < involved.count; i++) {
      const root = involved.at(i);
      if (root.parent !== root) continue;
      this.contactSolver.solve(root);
      for (let member: Member | undefined = root; member; member = member.next) {
        if (!member.moving) continue;
        this.taken++;
        if (member.body.endStep(this.context)) continue;
        member.present = false;
        member.body.onFailure(
          new DeformableError("simulation-failed", "The body's state is no longer finite."),
        );
      }
    }
  }

  private integrateColliders(): void {
    const { all } = this.colliders;
    for (let i = 0; i < all.length; i++) all[i].endStep();
  }

  /** An island sleeps and wakes as one. */
  private updateSleep(): void {
    const { involved } = this.neighbors;
    for (let i = 0; i < involved.count; i++) {
      const root = involved.at(i);
      if (root.parent !== root) continue;
      let atRest = true;
      for (let member: Member | undefined = root; member && atRest; member = member.next) {
        if (!member.moving) continue;
        const { body, colliders, attached } = member;
        atRest =
          body.settings.allowSleep &&
          !body.isRestless &&
          !colliders.some(leansOnBody) &&
          !attached.some(leansOnBody);
      }
      for (let member: Member | undefined = root; member; member = member.next) {
        if (atRest && member.moving) member.body.fallAsleep();
        else if (!atRest && member.present) member.body.sleeping = false;
      }
    }
  }
}

/** A rigid body that rests on a soft one needs its support in every step. */
const leansOnBody = (collider: Collider): boolean => collider.isDynamic && collider.isPushed;
