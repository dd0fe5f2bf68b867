import {
  BALLAST_RELAXATIONS,
  BALLAST_ROUNDS,
  MAX_PASSES,
  RELAXATIONS,
  SWEEPS,
} from "../../generated/layouts.js";
import { runtimeKernels } from "../../wasm/kernels.js";
import { Arena } from "../../wasm/memory.js";
import type { Colliders } from "../collision/colliders.js";
import type { Member } from "../member.js";
import type { StepContext } from "../step-context.js";
import { ContactReporter } from "./contact-reporter.js";
import { NarrowPhase } from "./narrow-phase.js";

/** Solves the contacts and holds of one island at a time, in passes of projected Gauss-Seidel. */
export class ContactSolver {
  private readonly call = runtimeKernels().call;
  private readonly arena = new Arena(runtimeKernels());
  private readonly constraints: number;
  private readonly narrowPhase: NarrowPhase;
  private readonly reporter: ContactReporter;

  constructor(
    private readonly context: StepContext,
    colliders: Colliders,
    members: ReadonlyMap<number, Member>,
  ) {
    this.constraints = this.call.createConstraints(this.arena.address, context.address);
    this.narrowPhase = new NarrowPhase(this.constraints, context, colliders);
    this.reporter = new ContactReporter(this.arena, members);
  }

  /** The island's bodies have their elastic solutions, and those that are crowded have their samples' paths. */
  solve(root: Member): void {
    const { call, constraints } = this;
    call.clearConstraints(constraints);
    this.narrowPhase.begin(root);
    for (let member: Member | undefined = root; member; member = member.next)
      if (member.moving) call.withdrawConstraintForce(member.body.address);

    this.solveWithBallast();
    call.solveConstraints(constraints, SWEEPS, RELAXATIONS, false);
    for (let pass = 1; ; pass++) {
      const isRevised = this.reviewBodies(root, pass === MAX_PASSES);
      if (pass === MAX_PASSES || !(this.narrowPhase.update(root, pass === 1 || isRevised) || isRevised))
        break;
      // A body with new compliances needs all its forces found anew.
      call.solveConstraints(
        constraints,
        isRevised ? SWEEPS : 2,
        isRevised ? RELAXATIONS : RELAXATIONS / 3,
        false,
      );
    }

    call.solveConstraints(constraints, SWEEPS, 0, true);

    let isWatched = false;
    for (let member: Member | undefined = root; member; member = member.next) {
      call.clearCache(member.body.cache.address, !member.moving);
      isWatched ||= member.body.contacts !== undefined;
    }
    call.commitForces(constraints);
    if (isWatched) this.reporter.report(constraints, this.context.timeStep);
  }

  dispose(): void {
    this.arena.dispose();
  }

  /** The first rounds, in which light rigid bodies under heavy soft ones are made heavier; see supports.ts. */
  private solveWithBallast(): void {
    const { call, constraints } = this;
    const { ballasted } = this.narrowPhase;
    for (let round = 1; round <= BALLAST_ROUNDS && ballasted.count > 0; round++) {
      call.solveConstraints(constraints, SWEEPS, BALLAST_RELAXATIONS, false);
      for (let i = 0; i < ballasted.count; i++)
        call.shiftBallast(ballasted.at(i).address, round === BALLAST_ROUNDS);
      call.reviseConstraints(constraints);
    }
  }

  /** True if any body has changed its linear model or its integrator. */
  private reviewBodies(root: Member, isLast: boolean): boolean {
    const { call } = this;
    let isRevised = false;
    for (let member: Member | undefined = root; member; member = member.next)
      if (member.moving && call.reviewStep(member.body.address, this.context.address, isLast))
        isRevised = true;
    if (isRevised) call.reviseConstraints(this.constraints);
    return isRevised;
  }
}
