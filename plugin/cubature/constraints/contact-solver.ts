import { add, normalize, scale } from "../../math/vec3.js";
import { TIME_STEP } from "../../protocol/contacts.js";
import { runtimeKernels } from "../../wasm/kernels.js";
import { Arena } from "../../wasm/memory.js";
import type { CubatureBody } from "../body.js";
import { boxesOverlap } from "../collision/broad-phase.js";
import type { Collider } from "../collision/colliders.js";
import { type Member, rootOf } from "../collision/islands.js";
import { List } from "../../math/list.js";

/** A solve that hardens a body, closes more contacts or sends a body off its path is followed by another. */
const MAX_PASSES = 6;
/** The most sweeps in the first pass, and the relaxations that a small island may spend on more. Later passes get less. */
const SWEEPS = 6;
const BUDGET = 600;
const BALLAST_ROUNDS = 4;
/** In m. Havok leaves less than this between a body and what it rests on. */
const SUPPORT_GAP = 0.05;

/** Finds and solves the contacts and holds of one island at a time. */
export class ContactSolver {
  private readonly kernels = runtimeKernels();
  private readonly arena = new Arena(this.kernels);
  private readonly constraints = this.kernels.call.createConstraints(this.arena.address);
  private readonly contact = this.arena.allocate(12);
  private readonly ballasted = new List<Collider>();

  constructor(private readonly colliders: readonly Collider[]) {}

  /** The island's bodies have their elastic solutions, and those that are crowded have their meshes placed. */
  solve(root: Member): void {
    const { call } = this.kernels;
    const { constraints, ballasted } = this;
    ballasted.clear();
    call.clearConstraints(constraints);
    for (let member: Member | undefined = root; member; member = member.next) {
      if (member.moving) member.body.sites.addHolds(constraints);
      member.swerved = true;
    }
    this.findContacts(root, true);
    for (let member: Member | undefined = root; member; member = member.next)
      call.withdrawReaction(member.body.address);

    for (let round = 1; round <= BALLAST_ROUNDS && ballasted.count > 0; round++) {
      call.solveConstraints(constraints, SWEEPS, BUDGET);
      for (let i = 0; i < ballasted.count; i++)
        call.shiftBallast(ballasted.at(i).address, round === BALLAST_ROUNDS);
      call.reviseConstraints(constraints);
    }
    call.solveConstraints(constraints, SWEEPS, BUDGET);
    for (let pass = 2; pass <= MAX_PASSES; pass++) {
      const isRevised = this.enforceLimits(root);
      if (!(this.findMore(root, pass === 2 || isRevised) || isRevised)) break;
      // A body that has turned rigid needs all its forces found anew.
      call.solveConstraints(constraints, isRevised ? SWEEPS : 2, BUDGET / 3);
      if (pass === MAX_PASSES && this.enforceLimits(root)) call.solveConstraints(constraints, SWEEPS, 0);
    }

    for (let member: Member | undefined = root; member; member = member.next)
      call.forgetForces(member.body.collisionMesh);
    call.commitForces(constraints);
  }

  /** Adds the contacts of the island just solved to the bodies that collect them. */
  report(bodies: ReadonlyMap<number, Member>): void {
    const { kernels, contact } = this;
    for (let index = 0; (index = kernels.call.nextContact(this.constraints, index, contact));) {
      const [first, second] = [kernels.ints[contact / 4], kernels.ints[contact / 4 + 1]];
      const idOf = (mover: number): number => (mover - 1) >> 1;
      const soft = second % 2 === 0;
      this.collect(bodies.get(idOf(first))?.body, idOf(second), soft, 1);
      if (soft) this.collect(bodies.get(idOf(second))?.body, idOf(first), true, -1);
    }
  }

  dispose(): void {
    this.arena.dispose();
  }

  private enforceLimits(root: Member): boolean {
    const { call } = this.kernels;
    let isRevised = false;
    for (let member: Member | undefined = root; member; member = member.next)
      if (member.moving && call.enforceLimits(member.body.address, TIME_STEP)) isRevised = true;
    if (isRevised) call.reviseConstraints(this.constraints);
    return isRevised;
  }

  /** Follows the new paths of `all` bodies, or of those that have shifted. True if they may have met something. */
  private findMore(root: Member, all: boolean): boolean {
    const { call } = this.kernels;
    if (call.countConstraints(this.constraints) === 0) return false;
    let swerved = false;
    for (let member: Member | undefined = root; member; member = member.next) {
      const { collisionMesh } = member.body;
      const isPlaced = member.moving && member.crowded && (all || Boolean(call.hasShifted(collisionMesh)));
      member.swerved = isPlaced && Boolean(call.hasSwerved(collisionMesh));
      if (isPlaced) call.predictMesh(collisionMesh);
      if (member.swerved) call.fitMesh(collisionMesh);
      swerved ||= member.swerved;
    }
    const hasChanged = Boolean(call.reviewContacts(this.constraints));
    if (swerved) this.findContacts(root, false);
    return hasChanged || swerved;
  }

  /** Of the members that have `swerved`. */
  private findContacts(root: Member, isFirst: boolean): void {
    const { call } = this.kernels;
    for (let member: Member | undefined = root; member; member = member.next) {
      const { collisionMesh } = member.body;
      for (let n = 0; n < member.neighbors.count; n++) {
        const other = member.neighbors.at(n);
        if (rootOf(other) !== root) continue;
        if (!member.swerved && !other.swerved) continue;
        call.collideMeshes(this.constraints, collisionMesh, other.body.collisionMesh);
      }
      if (!member.swerved) continue;
      const { membershipMask, collideMask } = member.body.settings;
      for (let n = 0; n < member.colliders.count; n++) {
        const collider = member.colliders.at(n);
        const isNear = call.collideRigid(
          this.constraints,
          collisionMesh,
          collider.address,
          membershipMask,
          collideMask,
        );
        if (!isNear || !collider.isDynamic || collider.hasSupports) continue;
        this.findSupports(collisionMesh, collider);
        if (isFirst && call.addBallast(collider.address, member.body.address)) this.ballasted.add(collider);
      }
    }
  }

  private findSupports(collisionMesh: number, collider: Collider): void {
    collider.hasSupports = true;
    for (const base of this.colliders) {
      if (base !== collider && boxesOverlap(base.reach, collider.reach, SUPPORT_GAP))
        this.kernels.call.supportCollider(
          this.constraints,
          collisionMesh,
          collider.address,
          base.address,
          TIME_STEP,
        );
    }
  }

  private collect(body: CubatureBody | undefined, id: number, soft: boolean, sign: number): void {
    if (!body?.contacts) return;
    const { kernels, contact } = this;
    const impulse = kernels.floats[contact / 4 + 11] * TIME_STEP;
    const [point, normal] = [kernels.vector(contact + 16), scale(kernels.vector(contact + 32), sign)];
    const known = body.contacts.find((other) => other.id === id && other.soft === soft);
    if (!known) {
      body.contacts.push({ id, soft, point, normal, impulse });
      return;
    }
    const share = impulse / (known.impulse += impulse);
    known.point = add(scale(known.point, 1 - share), scale(point, share));
    known.normal = normalize(add(scale(known.normal, 1 - share), scale(normal, share)));
  }
}
