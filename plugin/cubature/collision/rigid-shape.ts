import { SHAPE_MATERIAL, TREE_NODE } from "../../generated/layouts.js";
import type { ColliderShape, Masks } from "../../protocol/contacts.js";
import { runtimeKernels } from "../../wasm/kernels.js";
import { Arena } from "../../wasm/memory.js";
import { buildShapeTree } from "./shape-tree.js";

/** A shape in the kernels' memory. Its masks are the unions of its parts'. */
export class RigidShape implements Masks {
  readonly address: number;
  /** The root of its tree; empty if it has no parts. */
  readonly root: Float32Array;
  membershipMask = 0;
  collideMask = 0;
  private readonly arena = new Arena(runtimeKernels());

  constructor(shape: ColliderShape) {
    const { arena } = this;
    const kernels = runtimeKernels();
    const { nodes, leaves, feet } = buildShapeTree(shape);
    const materials = arena.allocate(SHAPE_MATERIAL.words * shape.parts.length);
    shape.parts.forEach(({ membershipMask, collideMask, frictionCombine, friction }, part) => {
      const at = materials + 4 * SHAPE_MATERIAL.words * part;
      kernels.writeFields(at, SHAPE_MATERIAL, { friction });
      kernels.writeFields(
        at,
        SHAPE_MATERIAL,
        { membership: membershipMask, collideMask, combine: frictionCombine },
        kernels.ints,
      );
      this.membershipMask |= membershipMask;
      this.collideMask |= collideMask;
    });
    this.root = nodes.slice(0, TREE_NODE.words);
    this.address = kernels.call.createRigidShape(
      arena.address,
      arena.copy(nodes),
      nodes.length / TREE_NODE.words,
      arena.copy(leaves),
      materials,
      arena.copy(feet),
      feet.length / 4,
    );
  }

  dispose(): void {
    this.arena.dispose();
  }
}
