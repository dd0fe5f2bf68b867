import { SUPPORT_GAP } from "../../generated/layouts.js";
import { List } from "../../math/list.js";
import { runtimeKernels } from "../../wasm/kernels.js";
import { boxesOverlap } from "../collision/broad-phase.js";
import type { Collider } from "../collision/collider.js";
import type { Colliders } from "../collision/colliders.js";
import { rootOf } from "../collision/islands.js";
import type { Member } from "../member.js";
import type { StepContext } from "../step-context.js";

/** Makes an island's constraints: its holds, its contacts, and the supports of the rigid bodies in it. */
export class NarrowPhase {
  /** The colliders that carry ballast in the first rounds of the solve. */
  readonly ballasted = new List<Collider>();
  private readonly call = runtimeKernels().call;

  constructor(
    private readonly constraints: number,
    private readonly context: StepContext,
    private readonly colliders: Colliders,
  ) {}

  begin(root: Member): void {
    this.ballasted.clear();
    for (let member: Member | undefined = root; member; member = member.next) {
      if (member.moving && member.body.loads.holds.size > 0) this.addHolds(member);
      member.swerved = true;
    }
    this.findContacts(root, true);
  }

  /** Follows the new paths of `all` bodies, or of those that have shifted. True if they may have met something. */
  update(root: Member, all: boolean): boolean {
    const { call } = this;
    if (call.countConstraints(this.constraints) === 0) return false;
    let swerved = false;
    for (let member: Member | undefined = root; member; member = member.next) {
      const mesh = member.body.collisionMesh;
      const isPlaced = member.moving && member.crowded && (all || Boolean(call.hasShifted(mesh)));
      member.swerved = isPlaced && Boolean(call.hasSwerved(mesh));
      if (isPlaced) member.body.predictMesh();
      if (member.swerved) call.fitMesh(mesh);
      swerved ||= member.swerved || member.body.extensions.all.length > 0;
    }
    const hasChanged = Boolean(call.reviewContacts(this.constraints));
    const count = call.countConstraints(this.constraints);
    if (swerved) this.findContacts(root, false);
    return hasChanged || call.countConstraints(this.constraints) > count;
  }

  private addHolds(member: Member): void {
    for (const hold of member.body.loads.holds.values()) {
      const collider = hold.collider === undefined ? undefined : this.colliders.byId.get(hold.collider);
      // An attachment to a collider that is not there waits for it.
      if (hold.collider !== undefined && !collider) continue;
      member.body.sites.addHold(this.constraints, this.context, hold, collider?.address ?? 0);
      if (collider) this.addSupports(member, collider, true);
    }
  }

  /** Of the members that have `swerved`, and those that extensions add. */
  private findContacts(root: Member, isFirst: boolean): void {
    for (let member: Member | undefined = root; member; member = member.next) {
      if (member.moving) member.body.extensions.run("collide", this.constraints);
      for (let n = 0; n < member.neighbors.count; n++) {
        const other = member.neighbors.at(n);
        if (rootOf(other) === root && (member.swerved || other.swerved))
          this.call.collideMeshes(this.constraints, member.body.collisionMesh, other.body.collisionMesh);
      }
      for (let n = 0; n < member.colliders.count && member.swerved; n++) {
        const collider = member.colliders.at(n);
        if (this.collideRigid(member, collider)) this.addSupports(member, collider, isFirst);
      }
    }
  }

  /** True if that gives any constraints. */
  private collideRigid({ body }: Member, collider: Collider): boolean {
    const { call, constraints } = this;
    const mesh = body.collisionMesh;
    const { membershipMask, collideMask } = body.settings;
    const isEmbedded = Boolean(call.findEmbedding(mesh, collider.address, membershipMask, collideMask));
    if (isEmbedded) {
      for (const other of this.colliders.all)
        if (boxesOverlap(other.reach, collider.reach, body.model.size * body.scale))
          call.blockExits(mesh, other.address, other === collider);
      call.addEscape(constraints, mesh, collider.address);
    }
    return (
      Boolean(
        call.collideRigid(constraints, mesh, collider.address, membershipMask, collideMask, isEmbedded),
      ) || isEmbedded
    );
  }

  /** Stands a dynamic collider that a member acts on upon whatever is under it, once in a step. */
  private addSupports({ body }: Member, collider: Collider, mayBallast: boolean): void {
    if (!collider.isDynamic || collider.hasSupports) return;
    collider.hasSupports = true;
    for (const base of this.colliders.all) {
      if (base !== collider && boxesOverlap(base.reach, collider.reach, SUPPORT_GAP))
        this.call.supportCollider(this.constraints, body.collisionMesh, collider.address, base.address);
    }
    if (mayBallast && this.call.addBallast(collider.address, body.address)) this.ballasted.add(collider);
  }
}
