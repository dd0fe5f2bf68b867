import { List } from "../math/list.js";
import type { BodyInput } from "../protocol/frames.js";
import type { CubatureBody } from "./body.js";
import type { Collider } from "./collision/collider.js";

/** A body in the world. */
export class Member {
  readonly id: number;
  /** The two corners of a box around the body. */
  readonly box = new Float64Array(6);
  /** What it last asked for, which serves a frame in which it wakes without an input of its own. */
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
  /** Those that it is attached to. It does not collide with them, nor with its `wishes.carrier`. */
  readonly attached = new List<Collider>();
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
