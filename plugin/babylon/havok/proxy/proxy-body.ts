import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import {
  type PhysicsMassProperties,
  PhysicsMotionType,
} from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { PhysicsShape } from "@babylonjs/core/Physics/v2/physicsShape.js";
import { checkVector } from "../../../client/arguments.js";
import { inertiaOf, transformPoint } from "../../../math/affine.js";
import type { BodyHandle } from "../../body/handle.js";
import type { LiveBody } from "../../body/live-body.js";
import type { HavokHooks } from "../hooks.js";
import type { Surface } from "./surface.js";

/** What a proxy and its body use of the coupling. */
export interface ProxyCoupling extends HavokHooks {
  readonly proxies: { update(): void };
  readonly characters: { readonly moving?: { isPushingAt(point: Vector3): boolean } };
}

/** What the body reads of its proxy. */
interface Source {
  readonly body: LiveBody;
  readonly coupling: ProxyCoupling;
  readonly node: TransformNode;
  readonly surface: Surface;
  readonly vertices: Float32Array;
  shape(mustBeFresh: boolean): PhysicsShape;
}

/**
 * What Havok's queries and triggers report for a soft body. Its Havok body has no shape and only lends it an id; the
 * methods that read or change a body's motion go to the soft one.
 */
export class ProxyBody<Proxy extends Source> extends PhysicsBody {
  readonly behavior: BodyHandle;
  /** Babylon makes a body its node's `physicsBody`, which would be cloned with it, and may be a rigid body's place. */
  private readonly standIn: TransformNode;

  constructor(readonly proxy: Proxy) {
    const scene = proxy.node.getScene();
    const standIn = new TransformNode(proxy.node.name, scene, false);
    super(standIn, PhysicsMotionType.STATIC, true, scene);
    this.standIn = standIn;
    this.behavior = proxy.body.owner.behavior;
    this.transformNode = proxy.node;
    // The engine goes through its list in every step.
    proxy.coupling.engine.removeBody(this);
  }

  override get shape(): PhysicsShape | null {
    if (this.isDisposed) return null;
    this.proxy.coupling.proxies.update();
    return this.proxy.shape(true);
  }

  /** The shape follows the soft body. */
  override set shape(_: PhysicsShape | null) {}

  override getGeometry(): { positions: Float32Array; indices: Uint32Array } {
    void this.shape;
    return {
      positions: this.proxy.vertices.slice(),
      indices: Uint32Array.from(this.proxy.surface.triangles),
    };
  }

  override get motionType(): PhysicsMotionType {
    return this.getMotionType();
  }

  override getMotionType(): PhysicsMotionType {
    return this.proxy.body.placement.free ? PhysicsMotionType.DYNAMIC : PhysicsMotionType.ANIMATED;
  }

  /** Of the rest shape. The inertia is about the node's axes, per unit mass as Havok's is. */
  override getMassProperties(): PhysicsMassProperties {
    const { asset, placement } = this.proxy.body;
    const [position, rotation] = [new Vector3(), new Quaternion()];
    this.transformNode.computeWorldMatrix().decompose(undefined, rotation, position);
    const tensor = inertiaOf(asset.info.secondMoment, placement.transform);
    const { m } = rotation.normalize().toRotationMatrix(new Matrix());
    const moments = [0, 4, 8].map((axis) =>
      tensor
        .slice(0, 9)
        .reduce((sum, value, i) => sum + value * m[axis + (i % 3)] * m[axis + Math.floor(i / 3)], 0),
    );
    return {
      mass: this.behavior.mass,
      centerOfMass: this.getCenterOfMass()
        .subtractInPlace(position)
        .applyRotationQuaternionInPlace(rotation.conjugate()),
      inertia: Vector3.FromArray(moments),
      inertiaOrientation: Quaternion.Identity(),
    };
  }

  override setMassProperties({ mass }: PhysicsMassProperties): void {
    if (mass !== undefined) this.behavior.mass = mass;
  }

  override getGravityFactor(): number {
    return this.behavior.gravityFactor;
  }

  override setGravityFactor(factor: number): void {
    this.behavior.gravityFactor = factor;
  }

  override getLinearVelocityToRef(result: Vector3): void {
    this.behavior.getLinearVelocityToRef(result);
  }

  override getAngularVelocityToRef(result: Vector3): void {
    this.behavior.getAngularVelocityToRef(result);
  }

  override setLinearVelocity(velocity: Vector3): void {
    if (this.behavior.isFree) this.behavior.setLinearVelocity(velocity);
  }

  override setAngularVelocity(velocity: Vector3): void {
    if (this.behavior.isFree) this.behavior.setAngularVelocity(velocity);
  }

  /** A pinned body has no momentum of its own to change, so it is poked. */
  override applyImpulse(impulse: Vector3, location: Vector3): void {
    if (this.proxy.coupling.characters.moving?.isPushingAt(location)) return;
    if (this.behavior.isFree) this.behavior.applyImpulse(impulse, location);
    else this.behavior.poke({ point: location, impulse });
  }

  override applyForce(force: Vector3, location: Vector3): void {
    this.applyImpulse(
      Vector3.FromArray(checkVector("force", force)).scale(this.proxy.coupling.clock.forceSeconds),
      location,
    );
  }

  /** As a couple: two opposite impulses, a metre apart. */
  override applyAngularImpulse(angularImpulse: Vector3): void {
    const turn = Vector3.FromArray(checkVector("angularImpulse", angularImpulse));
    if (!this.behavior.isFree || turn.lengthSquared() === 0) return;
    const arm = turn.cross(Math.abs(turn.x) < Math.abs(turn.y) ? Vector3.Right() : Vector3.Up()).normalize();
    const impulse = turn.cross(arm);
    this.behavior.applyImpulse(impulse, this.getCenterOfMass().addInPlace(arm));
    this.behavior.applyImpulse(impulse.negate(), this.getCenterOfMass());
  }

  override applyTorque(torque: Vector3): void {
    this.applyAngularImpulse(
      Vector3.FromArray(checkVector("torque", torque)).scale(this.proxy.coupling.clock.forceSeconds),
    );
  }

  /** Hides the soft body from Havok. */
  override dispose(): void {
    if (!this.isDisposed) this.behavior.visibleToHavok = false;
  }

  /** In the world. */
  getCenterOfMass(): Vector3 {
    const { asset, placement } = this.proxy.body;
    return Vector3.FromArray(transformPoint(placement.transform, asset.info.centerOfMass));
  }

  release(): void {
    this.transformNode = this.standIn;
    super.dispose();
    this.transformNode = this.proxy.node;
  }
}
