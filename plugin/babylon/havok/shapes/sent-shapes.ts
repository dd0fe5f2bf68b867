import type { HP_ShapeId } from "@babylonjs/havok";
import type { Bounds } from "../../../math/vec3.js";
import type { CollidersInput } from "../../../protocol/contacts.js";
import { newId } from "../rigid/ids.js";
import type { Sandbox } from "../sandbox.js";
import { boundsOfShape, type Part, partsOf } from "./parts.js";
import { type Cached, ShapeCache } from "./shape-cache.js";

export interface SentShape {
  id: number;
  bounds: Bounds;
}

const NOWHERE: Bounds = { min: [0, 0, 0], max: [0, 0, 0] };

/** The shapes that one simulation has been sent. */
export class SentShapes {
  private frame!: Required<CollidersInput>;
  private readonly cache: ShapeCache<SentShape>;

  /** `adapt` may change a shape's parts before they are sent. */
  constructor(sandbox: Sandbox, adapt = (parts: Part[]): Part[] => parts) {
    this.cache = new ShapeCache((shape, handles) => {
      const id = newId();
      const parts = shape[0] ? partsOf(sandbox, shape, "solid", handles) : [];
      this.frame.addedShapes.push({ id, parts: adapt(parts) });
      return { id, bounds: parts.length > 0 ? boundsOfShape(sandbox.havok, shape) : NOWHERE };
    });
  }

  /** The shape, and every container that holds it, is to be sent again. */
  markChanged(shape: HP_ShapeId): void {
    this.cache.markChanged(shape);
  }

  beginFrame(frame: Required<CollidersInput>): void {
    this.frame = frame;
    this.cache.dropChanged(this.remove);
  }

  /** Adds the shape to the frame if need be. A body without a shape has the handle 0. */
  get(shape: HP_ShapeId): Cached<SentShape> {
    return this.cache.get(shape);
  }

  /** Removes the shapes that were not used in this frame. */
  endFrame(frame: Required<CollidersInput>): void {
    this.frame = frame;
    this.cache.dropUnused(this.remove);
  }

  private readonly remove = ({ id }: SentShape): void => void this.frame.removedShapes.push(id);
}
