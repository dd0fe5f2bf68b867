import type { Masks } from "../../protocol/contacts.js";
import type { Member } from "../member.js";

const mayCollide = (a: Masks, b: Masks): boolean =>
  (a.membershipMask & b.collideMask) !== 0 && (b.membershipMask & a.collideMask) !== 0;

/** A box is its two corners. */
export function boxesOverlap(a: Float64Array, b: Float64Array, gap = 0): boolean {
  for (let i = 0; i < 3; i++) if (!(a[i] <= b[3 + i] + gap && b[i] <= a[3 + i] + gap)) return false;
  return true;
}

/** Finds the bodies near a box, by sweep and prune along x. */
export class BroadPhase {
  /** By the low ends of their boxes. The order changes little between steps, so sorting is cheap. */
  private readonly sorted: Member[] = [];
  private widest = 0;

  add(member: Member): void {
    this.sorted.push(member);
  }

  remove(member: Member): void {
    this.sorted.splice(this.sorted.indexOf(member), 1);
  }

  /** Call it after boxes have changed, and before the next query. */
  sort(): void {
    const { sorted } = this;
    let widest = 0;
    for (let i = 0; i < sorted.length; i++) {
      const member = sorted[i];
      if (member.box[3] - member.box[0] > widest) widest = member.box[3] - member.box[0];
      let at = i;
      for (; at > 0 && sorted[at - 1].box[0] > member.box[0]; at--) sorted[at] = sorted[at - 1];
      sorted[at] = member;
    }
    this.widest = widest;
  }

  /** Calls `visit` with each member that a box with these masks may touch. */
  query<T>(box: Float64Array, masks: Masks, visit: (member: Member, subject: T) => void, subject: T): void {
    const { sorted } = this;
    let first = 0;
    for (let end = sorted.length; first < end;) {
      const middle = (first + end) >> 1;
      if (sorted[middle].box[0] < box[0] - this.widest) first = middle + 1;
      else end = middle;
    }
    for (let i = first; i < sorted.length && sorted[i].box[0] <= box[3]; i++) {
      if (boxesOverlap(sorted[i].box, box) && mayCollide(sorted[i].body.settings, masks))
        visit(sorted[i], subject);
    }
  }
}
