import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { CreateCapsule } from "@babylonjs/core/Meshes/Builders/capsuleBuilder.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import {
  CharacterSupportedState,
  PhysicsCharacterController,
} from "@babylonjs/core/Physics/v2/characterController.js";
import { plastic } from "../stage/materials.js";
import { FALLEN } from "../stage/physics.js";
import type { Stage } from "../stage/stage.js";
import { ROW } from "./props.js";

/** The player's bit in Havok's filters. */
export const PLAYER = 1 << 1;

const [HEIGHT, RADIUS] = [1.1, 0.26];
const START = new Vector3(0, HEIGHT / 2 + 0.05, ROW);
const GRAVITY = new Vector3(0, -9.81, 0);
const [WALK_SPEED, JUMP_SPEED] = [2, 4];

/** An ordinary character controller. All that soft bodies need of it is a `characterMass`. */
export class Player {
  /** It points along its own Z. */
  readonly gun: Mesh;
  private readonly mesh: Mesh;
  private readonly controller: PhysicsCharacterController;

  constructor({ scene, addShadows }: Stage) {
    this.controller = new PhysicsCharacterController(
      START,
      { capsuleHeight: HEIGHT, capsuleRadius: RADIUS },
      scene,
    );
    this.controller.characterMass = 40;
    this.controller.shape.filterMembershipMask = PLAYER;
    this.mesh = CreateCapsule(
      "player",
      { height: HEIGHT, radius: RADIUS, tessellation: 24, capSubdivisions: 8 },
      scene,
    );
    this.mesh.material = plastic(scene, "#8a5cf0", 0.35);
    const dark = plastic(scene, "#1d1530", 0.15);
    const visor = CreateBox("visor", { width: 0.32, height: 0.12, depth: 0.14 }, scene);
    const gun = (this.gun = CreateBox("gun", { width: 0.08, height: 0.1, depth: 0.4 }, scene));
    Object.assign(visor, { parent: this.mesh, material: dark, position: new Vector3(0, 0.3, 0.2) });
    Object.assign(gun, { parent: this.mesh, material: dark, position: new Vector3(0, 0.1, 0.2) });
    this.mesh.position.copyFrom(START);
    addShadows(this.mesh);
  }

  /** `way` is level, and of length one or zero. */
  advance(seconds: number, way: Vector3, jumps: boolean): void {
    const { controller, mesh } = this;
    const support = controller.checkSupport(seconds, Vector3.DownReadOnly);
    const velocity = way.scale(WALK_SPEED);
    if (
      support.supportedState === CharacterSupportedState.SUPPORTED &&
      controller.getVelocity().y < JUMP_SPEED / 2
    ) {
      velocity.addInPlace(support.averageSurfaceVelocity);
      if (jumps) velocity.y = JUMP_SPEED;
    } else velocity.y = controller.getVelocity().y + GRAVITY.y * seconds;
    controller.setVelocity(velocity);
    controller.integrate(seconds, support, GRAVITY);
    if (controller.getPosition().y < FALLEN) {
      controller.setPosition(START);
      controller.setVelocity(Vector3.Zero());
    }
    mesh.position.copyFrom(controller.getPosition()).y -= controller.keepDistance;
    if (way.lengthSquared() > 0) mesh.rotation.y = Math.atan2(way.x, way.z);
  }
}
