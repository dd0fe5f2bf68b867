import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Lifetime } from "../../client/lifetime.js";
import { type Affine, determinant, invert } from "../../math/affine.js";
import type { Vec3 } from "../../math/vec3.js";
import {
  equalsAffine,
  isRegular,
  refreshChildren,
  refreshWorldMatrices,
  toAffine,
  toMatrix,
} from "./matrices.js";
import { NodeDriver, rotationOf } from "./node-driver.js";

const scratch = new Matrix();

/** Keeps a body and its node in the same place. A pinned body follows its node; a free one leads it. */
export class Placement {
  /** Asset space to the world, as last seen regular. It changes in place: copy it to keep it. */
  transform: Affine;
  /** The factor by which `transform` scales volumes. */
  volumeScale: number;
  /** False while the node is scaled to nothing, or its matrix is not finite. */
  isRegular = false;
  /** Set when the body should go to `transform` without a jolt. Whoever sends it there clears this. */
  hasJumped = false;
  /** Set when the node has moved and the body has yet to hear of it. Whoever tells it clears this. */
  hasMoved = false;
  private readonly nodeToAsset: Matrix;
  private readonly assetToNode: Matrix;
  private readonly driver: NodeDriver;

  constructor(
    readonly node: TransformNode,
    nodeToAsset: Affine,
    readonly free: boolean,
    lifetime: Lifetime,
  ) {
    this.transform = invert(nodeToAsset);
    this.volumeScale = Math.abs(determinant(this.transform));
    this.nodeToAsset = toMatrix(nodeToAsset);
    this.assetToNode = toMatrix(this.transform);
    this.driver = new NodeDriver(node);
    this.read(false);
    this.hasJumped = this.hasMoved = false;
    lifetime.onEnd(() => this.driver.removeShear());
  }

  /** Catches up with the node. With `jump`, a pinned body is not to feel how it got there. */
  update(jump = false): void {
    if (!this.free) return this.read(jump);
    const change = this.driver.findChange();
    if (change === "parent" && this.isRegular) this.follow(this.transform);
    else if (change !== "none" || !this.isRegular) this.read(true);
  }

  toMatrix(result: Matrix): Matrix {
    return toMatrix(this.transform, result);
  }

  /** Moves the node to where a free body is. */
  follow(transform: Affine): void {
    this.transform = transform;
    this.driver.place(this.nodeToAsset.multiplyToRef(this.toMatrix(scratch), scratch));
  }

  /** `rotation` is from the pose in which the asset was baked, with X mirrored if the body is mirrored. */
  teleport(position: Vec3, rotation?: Quaternion): void {
    this.update();
    if (rotation && this.isRegular) {
      const current = toMatrix(this.transform);
      const turned = rotationOf(current, new Vector3(current.determinant(), 1, 1), new Quaternion());
      const turn = rotation.multiply(turned.conjugate()).toRotationMatrix(new Matrix());
      this.follow(toAffine(current.multiply(turn)));
    }
    this.node.parent?.computeWorldMatrix(true);
    this.node.setAbsolutePosition(Vector3.FromArray(position));
    refreshWorldMatrices(this.node, true);
    this.read(true);
    this.hasJumped = this.isRegular;
  }

  private read(jump: boolean): void {
    const wasRegular = this.isRegular;
    this.assetToNode.multiplyToRef(this.node.computeWorldMatrix(true), scratch);
    this.isRegular = isRegular(scratch);
    if (!this.isRegular) return;
    if (this.free) this.driver.remember();
    if (!equalsAffine(scratch, this.transform)) {
      toAffine(scratch, this.transform);
      this.volumeScale = Math.abs(scratch.determinant());
      this.hasMoved = true;
      refreshChildren(this.node);
    }
    this.hasJumped ||= this.hasMoved && (jump || !wasRegular);
  }
}
