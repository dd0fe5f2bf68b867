/** The dynamic bodies that soft ones are attached to, or ride on. */
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Node } from "@babylonjs/core/node.js";
import type {} from "@babylonjs/core/Physics/v2/physicsEngineComponent.js";
import type { HoldUpdate, LiveBody } from "../../body/live-body.js";
import { type Havok, type Instance, instanceOf } from "../plugin.js";
import { colliderIdOf } from "./ids.js";

const pose = new Matrix();

export class Ties {
  private readonly ofHolds = new WeakMap<HoldUpdate, Instance>();

  constructor(private readonly havok: Havok) {}

  /** The id of the collider that a node rides on, if that is dynamic. */
  carrierOf(node: TransformNode | null): number | undefined {
    const [instance] = this.find(node) ?? [];
    return instance && colliderIdOf(instance);
  }

  /**
   * For a hold on a node that a dynamic body moves, takes `goal` from the world to that body's space, and gives the id of
   * its collider.
   */
  tie(hold: HoldUpdate, target: TransformNode, goal: Matrix): number | undefined {
    const [instance, node] = this.find(target) ?? [];
    if (!instance || !node) return void this.ofHolds.delete(hold);
    this.ofHolds.set(hold, instance);
    // This is the pose that Babylon gives Havok.
    if (node.parent) node.computeWorldMatrix(true);
    const rotation = node.parent
      ? node.absoluteRotationQuaternion
      : (node.rotationQuaternion ?? node.rotation.toQuaternion());
    Matrix.ComposeToRef(
      Vector3.OneReadOnly,
      rotation,
      node.parent ? node.absolutePosition : node.position,
      pose,
    );
    goal.multiplyToRef(pose.invert(), goal);
    return colliderIdOf(instance);
  }

  /** Adds the bodies that a soft one is attached to. */
  collect({ holds }: LiveBody, tied: Set<Instance>): void {
    if (holds.size === 0) return;
    for (const hold of holds.values()) {
      const instance = this.ofHolds.get(hold);
      if (instance) tied.add(instance);
    }
  }

  /** The nearest body at or above a node, and its own node. Thin instances have none of their own to follow. */
  private find(start: Node | null): [Instance, TransformNode] | undefined {
    let node = start as TransformNode | null;
    while (node && !node.physicsBody) node = node.parent as TransformNode | null;
    const instance = node?.physicsBody?.numInstances === 0 ? instanceOf(node.physicsBody) : undefined;
    const { havok } = this;
    if (node && instance && havok.HP_Body_GetMotionType(instance.hpBodyId)[1] === havok.MotionType.DYNAMIC)
      return [instance, node];
  }
}
