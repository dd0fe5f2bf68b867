import type { List } from "../../math/list.js";
import { runtimeKernels } from "../../wasm/kernels.js";
import type { Member } from "../member.js";
import type { Collider } from "./collider.js";

export function rootOf(member: Member): Member {
  while (member.parent !== member) member = member.parent = member.parent.parent;
  return member;
}

/** Joins a member to the others that act on the same dynamic colliders. */
function joinThrough(colliders: List<Collider>, members: List<Member>, index: number): void {
  for (let n = 0; n < colliders.count; n++) {
    const collider = colliders.at(n);
    if (!collider.isDynamic) continue;
    if (collider.rider < 0) collider.rider = index;
    rootOf(members.at(collider.rider)).parent = rootOf(members.at(index));
  }
}

/**
 * Groups the members whose meshes overlap, or that are near one dynamic collider, into islands, by union-find. Afterwards each root
 * starts a list, through `next`, of its island.
 */
export function linkIslands(members: List<Member>): void {
  const { call } = runtimeKernels();
  for (let i = 0; i < members.count; i++) {
    members.at(i).parent = members.at(i);
    members.at(i).next = undefined;
  }
  for (let i = 0; i < members.count; i++) {
    const member = members.at(i);
    for (let n = 0; n < member.neighbors.count; n++) {
      const other = member.neighbors.at(n);
      if (call.meshesOverlap(member.body.collisionMesh, other.body.collisionMesh))
        rootOf(other).parent = rootOf(member);
    }
    joinThrough(member.colliders, members, i);
    joinThrough(member.attached, members, i);
  }
  for (let i = 0; i < members.count; i++) {
    const member = members.at(i);
    const root = rootOf(member);
    if (root === member) continue;
    member.next = root.next;
    root.next = member;
  }
}
