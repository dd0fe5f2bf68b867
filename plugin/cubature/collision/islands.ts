import type { BodyInput } from "../../protocol/frames.js";
import { runtimeKernels } from "../../wasm/kernels.js";
import type { CubatureBody } from "../body.js";
import type { Collider } from "./colliders.js";
import { List } from "../../math/list.js";

/** A body in the world. */
export class Member {
  readonly id: number;
  /** The two corners of a box around the body. */
  readonly box = new Float64Array(6);
  /** What its replies are to hold, for a frame in which it wakes without an input of its own. */
  readonly wishes: BodyInput;
  /** Whether it is in this frame at all. */
  present = false;
  /** Whether it takes the step under way. If not, it is an obstacle. */
  moving = false;
  /** Whether it moves or is near one that does. */
  involved = false;
  /** If it moves, the others and the colliders that it may touch. Of two that move, the lower id lists the pair. */
  readonly neighbors = new List<Member>();
  readonly colliders = new List<Collider>();
  /** Whether anything at all is near, and whether its contacts are to be looked for again. */
  crowded = false;
  swerved = false;
  /** Leads to the member that stands for its island, and to the next member of that island. */
  parent: Member = this;
  next: Member | undefined = undefined;

  constructor(readonly body: CubatureBody) {
    this.id = body.id;
    this.wishes = { id: body.id, commands: [], anchor: [], wantsVertices: false };
  }
}

export function rootOf(member: Member): Member {
  while (member.parent !== member) member = member.parent = member.parent.parent;
  return member;
}

/**
 * Groups the members whose meshes overlap, or that are near one dynamic collider, into islands. Afterwards each root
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
    for (let n = 0; n < member.colliders.count; n++) {
      const collider = member.colliders.at(n);
      if (collider.isDynamic) rootOf((collider.rider ??= member)).parent = rootOf(member);
    }
  }
  for (let i = 0; i < members.count; i++) {
    const member = members.at(i);
    const root = rootOf(member);
    if (root === member) continue;
    member.next = root.next;
    root.next = member;
  }
}
