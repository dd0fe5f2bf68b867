import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { PhysicsEngine } from "@babylonjs/core/Physics/v2/physicsEngine.js";
import { DeformableBodyBehavior } from "babylon-deformable";
import { plastic } from "../stage/materials.js";
import { PLAYER } from "./player.js";

const RANGE = 8;
const [BEAM_SECONDS, RELOAD_SECONDS] = [0.12, 0.35];
/** On a rigid body, in N·s. */
const KICK = 6;

/** Shoots with Havok's ray cast, which finds soft bodies as it does rigid ones. */
export class RayGun {
  private readonly beam: Mesh;
  private sinceShot = RELOAD_SECONDS;

  constructor(private readonly holder: TransformNode) {
    const scene = holder.getScene();
    const material = plastic(scene, "#000000");
    material.emissiveColor = Color3.FromHexString("#ff3df0");
    this.beam = CreateBox("beam", { width: 0.035, height: 0.035, depth: 1 }, scene);
    Object.assign(this.beam, { parent: holder, material, isPickable: false, isVisible: false });
  }

  /** Returns the soft body that a shot has hit, if one has. */
  advance(seconds: number, fires: boolean): DeformableBodyBehavior | undefined {
    const { holder, beam } = this;
    this.sinceShot += seconds;
    const shoots = fires && this.sinceShot >= RELOAD_SECONDS;
    if (shoots) this.sinceShot = 0;
    beam.isVisible = this.sinceShot < BEAM_SECONDS;
    if (!shoots) return undefined;

    holder.computeWorldMatrix(true);
    const [from, direction] = [holder.absolutePosition, holder.getDirection(Vector3.Forward())];
    const engine = holder.getScene().getPhysicsEngine() as PhysicsEngine;
    const hit = engine.raycast(from, from.add(direction.scale(RANGE)), { collideWith: ~PLAYER });
    beam.scaling.z = hit.hasHit ? hit.hitDistance : RANGE;
    beam.position.z = beam.scaling.z / 2;
    const soft = DeformableBodyBehavior.fromPhysicsBody(hit.body);
    if (soft) soft.poke({ point: hit.hitPointWorld, impulse: direction.scale(soft.typicalImpulse) });
    else hit.body?.applyImpulse(direction.scale(KICK), hit.hitPointWorld);
    return soft;
  }
}
