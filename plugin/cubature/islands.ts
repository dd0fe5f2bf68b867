import type { Masks } from "../simulation/contact-protocol.js";
import type { CubatureBody } from "./body.js";
import type { Collider } from "./colliders.js";

/** A body in the broad phase. */
export class Member {
  /** The two corners of a box around the body. */
  readonly box = new Float64Array(6);
  /** Whether it takes the step under way. If not, it is an obstacle. */
  moving = false;
  /** Whether it is in this frame at all. */
  present = false;
  /** Whether it moves or is near one that does. */
  involved = false;
  /** The others, and the colliders, that it may touch. A pair of bodies is listed by one of the two. */
  readonly neighbors: Member[] = [];
  readonly colliders: Collider[] = [];
  /** Whether anything at all is near. */
  crowded = false;
  /** Whether its contacts are to be looked for again. */
  swerved = false;
  /** Leads to the member that stands for its island, and to the next member of that island. */
  parent: Member = this;
  next?: Member;

  constructor(readonly body: CubatureBody) {}
}

export const mayCollide = (a: Masks, b: Masks): boolean =>
  (a.membershipMask & b.collideMask) !== 0 && (b.membershipMask & a.collideMask) !== 0;

export function boxesOverlap(a: Float64Array, b: Float64Array, gap = 0): boolean {
  for (let i = 0; i < 3; i++) if (!(a[i] <= b[3 + i] + gap && b[i] <= a[3 + i] + gap)) return false;
  return true;
}

export function rootOf(member: Member): Member {
  while (member.parent !== member) member = member.parent = member.parent.parent;
  return member;
}

/** Fills each member's lists, by sweeping along x. `members` keeps its order between steps, so sorting is cheap. */
export function findNeighbors(members: Member[], colliders: Collider[]): void {
  for (let i = 0; i < members.length; i++) {
    const member = members[i];
    member.neighbors.length = member.colliders.length = 0;
    member.crowded = false;
    let at = i;
    for (
      ;
      at > 0 && (members[at - 1].box[0] - member.box[0] || members[at - 1].body.id - member.body.id) > 0;
      at--
    )
      members[at] = members[at - 1];
    members[at] = member;
  }
  for (let i = 0; i < members.length; i++) {
    const member = members[i];
    for (let j = i + 1; j < members.length && members[j].box[0] <= member.box[3]; j++) {
      const other = members[j];
      if (!boxesOverlap(member.box, other.box) || !mayCollide(member.body.settings, other.body.settings))
        continue;
      member.neighbors.push(other);
      member.crowded = other.crowded = true;
    }
    for (const collider of colliders) {
      if (!boxesOverlap(member.box, collider.reach) || !mayCollide(member.body.settings, collider.shape))
        continue;
      member.colliders.push(collider);
      member.crowded = true;
    }
  }
}

/**
 * Groups the members that `touch`, or that are near one dynamic collider, into islands. Afterwards each root
 * starts a list, through `next`, of its island.
 */
export function linkIslands(members: Member[], touch: (a: Member, b: Member) => boolean): void {
  const riders = new Map<Collider, Member>();
  for (const member of members) {
    member.parent = member;
    member.next = undefined;
  }
  for (const member of members) {
    for (const other of member.neighbors) if (touch(member, other)) rootOf(other).parent = rootOf(member);
    for (const collider of member.colliders) {
      if (!collider.isDynamic) continue;
      rootOf(riders.get(collider) ?? member).parent = rootOf(member);
      riders.set(collider, member);
    }
  }
  for (const member of members) {
    const root = rootOf(member);
    if (root === member) continue;
    member.next = root.next;
    root.next = member;
  }
}
