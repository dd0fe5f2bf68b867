import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Node } from "@babylonjs/core/node.js";
import { localMatrix, refreshWorldMatrices } from "./matrices.js";

const IDENTITY = Matrix.Identity();
const ORIGIN = Vector3.Zero();
const [local, unsheared] = [new Matrix(), new Matrix()];
const [xAxis, yAxis, zAxis, scaling, offset] = [0, 1, 2, 3, 4].map(() => new Vector3());

/** The rotation in a matrix that was made with the signs of `signs` for its scaling. */
export function rotationOf({ m }: Matrix, signs: Vector3, result: Quaternion): Quaternion {
  Vector3.FromArrayToRef(m, 0, xAxis).normalize().scaleInPlace(Math.sign(signs.x));
  Vector3.FromArrayToRef(m, 4, yAxis).normalize().scaleInPlace(Math.sign(signs.y));
  Vector3.CrossToRef(xAxis, yAxis, zAxis).normalize();
  Vector3.CrossToRef(zAxis, xAxis, yAxis);
  return Quaternion.RotationQuaternionFromAxisToRef(xAxis, yAxis, zAxis, result);
}

function haveSameAxes({ m: a }: Matrix, { m: b }: Matrix): boolean {
  let gap = 0;
  let size = 0;
  for (let i = 0; i < 11; i++) {
    gap += (a[i] - b[i]) ** 2;
    size += a[i] ** 2;
  }
  return gap <= 1e-7 * size;
}

/** Puts a node at world matrices, whatever its parent, and tells when somebody else has moved it. */
export class NodeDriver {
  private readonly position = new Vector3();
  private readonly rotation = new Quaternion();
  private readonly scaling = new Vector3();
  private readonly euler = new Vector3();
  private readonly parentWorld = new Matrix();
  private parent: Node | null = null;
  private hadQuaternion = false;
  /** The node's own pivot, while a shear has taken its place. */
  private pivot?: { matrix: Matrix; postMultiply: boolean };

  constructor(private readonly node: TransformNode) {
    this.remember();
  }

  /** What has happened since the node was last placed or remembered. A parent that changes size resizes the node. */
  findChange(): "none" | "parent" | "node" {
    const { node } = this;
    const turn = node.rotationQuaternion;
    const isTurned = turn
      ? !this.hadQuaternion || !turn.equals(this.rotation)
      : this.hadQuaternion || !node.rotation.equals(this.euler);
    const parentWorld = this.readParent();
    const isResized = !(Math.abs(parentWorld.determinant() / this.parentWorld.determinant() - 1) < 1e-4);
    if (isTurned || isResized || node.parent !== this.parent || !node.scaling.equals(this.scaling)) {
      this.removeShear();
      return "node";
    }
    if (!node.position.equals(this.position)) return "node";
    return parentWorld.equals(this.parentWorld) ? "none" : "parent";
  }

  remember(): void {
    const { node } = this;
    this.position.copyFrom(node.position);
    this.scaling.copyFrom(node.scaling);
    this.euler.copyFrom(node.rotation);
    this.hadQuaternion = Boolean(node.rotationQuaternion);
    if (node.rotationQuaternion) this.rotation.copyFrom(node.rotationQuaternion);
    this.parent = node.parent;
    this.parentWorld.copyFrom(this.readParent());
  }

  /** Sets the node's position and rotation. Its scaling stays. */
  place(world: Matrix): void {
    const { node } = this;
    world.multiplyToRef(this.readParent().invertToRef(local), local);
    node.scaling.scaleToRef(node.scalingDeterminant, scaling);
    const rotation = rotationOf(local, scaling, (node.rotationQuaternion ??= new Quaternion()));
    local.getTranslationToRef(node.position);
    Matrix.ComposeToRef(scaling, rotation, ORIGIN, unsheared);
    if (this.pivot || !haveSameAxes(local, unsheared)) {
      // Turning rigidly under an unevenly scaled parent takes a shear, which only a pre-transform can hold.
      this.pivot ??= {
        matrix: node.getPivotMatrix().clone(),
        postMultiply: node.isUsingPostMultiplyPivotMatrix(),
      };
      node.setPreTransformMatrix(local.setTranslation(ORIGIN).multiplyToRef(unsheared.invert(), local));
    } else if (node.isUsingPivotMatrix()) {
      node.markAsDirty();
      localMatrix(node).getTranslationToRef(offset);
      node.position.scaleInPlace(2).subtractInPlace(offset);
    }
    refreshWorldMatrices(node, true);
    this.remember();
  }

  removeShear(): void {
    if (this.pivot) this.node.setPivotMatrix(this.pivot.matrix, this.pivot.postMultiply);
    this.pivot = undefined;
  }

  private readParent(): Matrix {
    return this.node.parent?.computeWorldMatrix(true) ?? IDENTITY;
  }
}
