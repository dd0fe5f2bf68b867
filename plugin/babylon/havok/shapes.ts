import type { PhysicsShape } from "@babylonjs/core/Physics/v2/physicsShape.js";
import type { CollidersInput } from "../../protocol/contacts.js";
import { partsOf } from "./parts.js";
import { handleOf, type Instance, type Plugin } from "./plugin.js";

interface Known {
  id: number;
  /** Havok's handles of it and of its children. */
  handles: Set<bigint>;
  isChanged: boolean;
  /** The last frame in which a body had it. */
  seen: number;
}

/** The shapes that one simulation has been sent. */
export class Shapes {
  private readonly known = new Map<PhysicsShape, Known>();
  private readonly changed = new Set<bigint>();

  constructor(
    private readonly plugin: Plugin,
    private readonly nextId: () => number,
  ) {}

  /** The shape, and every container that holds it, is to be sent again. */
  markChanged(shape: PhysicsShape): void {
    const handle = handleOf(shape);
    if (handle && this.known.size > 0) this.changed.add(handle[0]);
  }

  beginFrame(): void {
    if (this.changed.size === 0) return;
    for (const known of this.known.values()) {
      for (const handle of this.changed) known.isChanged ||= known.handles.has(handle);
    }
    this.changed.clear();
  }

  /** Adds the shape to the frame if need be. Its `holder` keeps it even after it has been disposed of. */
  idOf(shape: PhysicsShape, frame: Required<CollidersInput>, seen: number, holder: Instance): number {
    let known = this.known.get(shape);
    if (!known || known.isChanged) {
      if (known) frame.removedShapes.push(known.id);
      this.known.set(shape, (known = { id: this.nextId(), handles: new Set(), isChanged: false, seen }));
      const parts = partsOf(
        this.plugin,
        handleOf(shape) ?? this.plugin._hknp.HP_Body_GetShape(holder.hpBodyId)[1],
        known.handles,
      );
      frame.addedShapes.push({ id: known.id, parts });
    }
    known.seen = seen;
    return known.id;
  }

  /** Removes the shapes that no body had in frame `seen`. */
  endFrame(frame: Required<CollidersInput>, seen: number): void {
    for (const [shape, known] of this.known) {
      if (known.seen === seen) continue;
      frame.removedShapes.push(known.id);
      this.known.delete(shape);
    }
  }
}
