import { List } from "../../math/list.js";
import type { Masks } from "../../protocol/contacts.js";
import type { Member } from "../member.js";
import { BroadPhase } from "./broad-phase.js";
import type { Collider } from "./collider.js";
import type { Colliders } from "./colliders.js";

/** The world's bodies, and for each step who moves in it and what is near them. */
export class Neighbors {
  /** In the order of their ids, which makes a replay the same whenever each body was added. */
  readonly members: Member[] = [];
  /** The members that move in the step under way, or are near one that does. */
  readonly involved = new List<Member>();
  readonly broadPhase = new BroadPhase();

  add(member: Member): void {
    this.members.splice(this.members.findLastIndex(({ id }) => id < member.id) + 1, 0, member);
    this.broadPhase.add(member);
  }

  remove(member: Member): void {
    this.members.splice(this.members.indexOf(member), 1);
    this.broadPhase.remove(member);
    this.broadPhase.sort();
    this.wakeAround(member.box, member.body.settings);
  }

  wakeAround(box: Float64Array, masks: Masks): void {
    this.broadPhase.query(box, masks, wake, undefined);
  }

  /** A sleeper wakes before something reaches it, so that it meets that with its own mass. */
  wakeThreatened({ all, byId }: Colliders): void {
    const { members, broadPhase } = this;
    for (let i = 0; i < all.length; i++) if (all[i].isStirring) this.wakeAround(all[i].reach, all[i].shape);
    const hasSleepers = members.some(isAsleep);
    let isCarrying = false;
    for (let i = 0; i < members.length; i++) {
      const member = members[i];
      const { body, attached } = member;
      attached.clear();
      if (body.loads.holds.size > 0) findAttached(member, byId);
      if (attached.some(isStirring)) wake(member);
      isCarrying ||= body.anchor.hasMoved;
      if (hasSleepers && member.present && (body.anchor.hasMoved || (!body.sleeping && body.isRestless)))
        broadPhase.query(member.box, body.settings, rouse, member);
    }
    for (let i = 0; i < all.length && isCarrying; i++)
      broadPhase.query(all[i].reach, all[i].shape, wakeCarried, all[i]);
  }

  /** Fills `involved`, and each moving member's lists of what it may touch. */
  findPairs({ all }: Colliders): void {
    const { members, involved, broadPhase } = this;
    for (let i = 0; i < involved.count; i++) {
      const member = involved.at(i);
      member.crowded = false;
      member.neighbors.clear();
      member.colliders.clear();
    }
    involved.clear();
    let anyMoving = false;
    for (let i = 0; i < members.length; i++) {
      members[i].involved = members[i].moving = members[i].present && !members[i].body.sleeping;
      anyMoving ||= members[i].moving;
    }
    if (!anyMoving) return;
    for (let i = 0; i < members.length; i++)
      if (members[i].moving) broadPhase.query(members[i].box, members[i].body.settings, meet, members[i]);
    for (let i = 0; i < all.length; i++) broadPhase.query(all[i].reach, all[i].shape, meetCollider, all[i]);
    for (let i = 0; i < members.length; i++) if (members[i].involved) involved.add(members[i]);
  }
}

const isAsleep = ({ body }: Member): boolean => body.sleeping;
const isStirring = (collider: Collider): boolean => collider.isStirring;

function findAttached({ body, attached }: Member, colliders: ReadonlyMap<number, Collider>): void {
  for (const hold of body.loads.holds.values()) {
    const collider = hold.collider === undefined ? undefined : colliders.get(hold.collider);
    if (collider) attached.add(collider);
  }
}

const ignores = ({ wishes, attached }: Member, collider: Collider): boolean =>
  collider.id === wishes.carrier || attached.includes(collider);

function wake({ body }: Member): void {
  if (body.sleeping) body.wake();
}

function wakeCarried(member: Member, collider: Collider): void {
  if (member.body.anchor.hasMoved && !ignores(member, collider)) wake(member);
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
  if (!member.moving || ignores(member, collider)) return;
  member.colliders.insert(collider);
  member.crowded = true;
}
