import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { PhysicsCharacterController } from "@babylonjs/core/Physics/v2/characterController.js";
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { HP_ShapeId } from "@babylonjs/havok";
import type { Coupling } from "../coupling.js";
import {
  type ControllerContact,
  type ControllerPlane,
  handleOf,
  instanceOf,
  partsOfController,
} from "../plugin.js";
import type { Proxy } from "../proxy/proxy.js";
import { ProxyBody } from "../proxy/proxy-body.js";
import { NO_BODY } from "../sandbox.js";
import { Pushes } from "./pushes.js";
import { Ride } from "./ride.js";

/** In m: a rigid floor that is this little beyond the controller's `keepDistance` bears it. */
const RESTING_GAP = 0.01;
/** A body with `autoStep` off carries a character only if it has been stepped this recently. */
const STEPPED_SECONDS = 0.1;
/** About how long a character takes to come up to a soft wall that it has met. */
const CLOSING_SECONDS = 0.1;

const proxyOf = ({ bodyB }: ControllerContact): Proxy | undefined =>
  bodyB?.body instanceof ProxyBody && !bodyB.body.isDisposed ? bodyB.body.proxy : undefined;

/**
 * A character controller among soft bodies. Its own queries keep it out of them, as out of any wall. This adds what they
 * cannot give: it pushes those that it walks into, and its height on one that it stands on is that of a mass in the
 * contact solve.
 */
export class Character {
  readonly ride = new Ride();
  readonly pushes = new Pushes();
  /** The controller's own, in the versions that have one. */
  readonly body?: PhysicsBody;
  /** Havok's time at its last move. */
  movedAt: number;
  private isMoving = false;
  /** Where its last move left it. */
  private readonly left = new Vector3();

  constructor(
    readonly controller: PhysicsCharacterController,
    private readonly coupling: Coupling,
  ) {
    this.body = partsOfController(controller).body;
    this.movedAt = coupling.clock.time;
  }

  /** Undefined once the shape has been disposed of. */
  get shape(): HP_ShapeId | undefined {
    return handleOf(partsOfController(this.controller).shape);
  }

  get exists(): boolean {
    return !this.body?.isDisposed && this.shape !== undefined;
  }

  /** Takes the controller's `own` move, towards the velocity `wish`. Without `gravity` the game rules its height. */
  move(own: () => void, seconds: number, wish: Vector3, gravity?: Vector3): void {
    const { controller, ride } = this;
    const { up } = controller;
    const hasWeight = controller.characterMass > 0 && gravity !== undefined && gravity.dot(up) < 0;
    if (!hasWeight || !controller.getPosition().equals(this.left)) ride.follow(wish.dot(up), !hasWeight);
    ride.gravity = gravity?.dot(up) ?? 0;
    if (ride.isOn) {
      ride.ask(wish.dot(up));
      this.setUpwardSpeed(0);
    }
    const height = controller.getPosition().dot(up);
    this.isMoving = true;
    try {
      own();
    } finally {
      this.isMoving = false;
    }

    const { contacts } = partsOfController(controller);
    const floors = contacts
      .filter((contact) => this.isFloor(contact))
      .sort((a, b) => a.distance - b.distance);
    const carrier = hasWeight ? this.carrierAmong(floors) : undefined;
    if (carrier && !ride.isOn) {
      // The controller has stopped short at the surface. The mass goes on into it.
      ride.rise -= controller.getPosition().dot(up) - height;
      ride.begin();
    }
    if (ride.isOn) {
      this.lift();
      this.setUpwardSpeed(ride.isJumping || !carrier ? ride.speed : 0);
    }
    const isOnRigid = floors.some((floor) => !proxyOf(floor));
    if (!carrier) ride.follow(hasWeight ? controller.getVelocity().dot(up) : 0, isOnRigid || !hasWeight);
    this.push(contacts, floors.map(proxyOf), wish, seconds);
    this.left.copyFrom(controller.getPosition());
    this.movedAt = this.coupling.clock.time;
  }

  isPushingAt(point: Vector3): boolean {
    return (
      this.isMoving && partsOfController(this.controller).contacts.some(({ position }) => position === point)
    );
  }

  /** A floor carries the character along, and is level during a ride. A wall may give way, but does not shove. */
  adjustPlane(contact: ControllerContact, plane: ControllerPlane): void {
    const proxy = proxyOf(contact);
    if (!proxy) return;
    const { linearVelocity, angularVelocity } = proxy.body;
    const arm = contact.position.subtract(proxy.physicsBody.getCenterOfMass());
    const velocity = angularVelocity.cross(arm).addInPlace(linearVelocity);
    if (!this.isFloor(contact)) {
      // A controller stops as soon as a wall is in its reach, and would lose one that it pushes in every other frame.
      const closing = Math.max(0, contact.distance - this.controller.keepDistance) / CLOSING_SECONDS;
      contact.normal.scaleToRef(Math.min(0, velocity.dot(contact.normal)) - closing, plane.velocity);
      return;
    }
    plane.velocity.copyFrom(this.level(velocity));
    if (!this.ride.isOn) return;
    plane.planeNormal.copyFrom(this.controller.up);
    plane.planeDistance = Math.max(0, plane.planeDistance);
  }

  private isFloor({ normal }: ControllerContact): boolean {
    return normal.dot(this.controller.up) >= this.controller.maxSlopeCosine;
  }

  private level(vector: Vector3): Vector3 {
    const { up } = this.controller;
    return vector.subtract(up.scale(vector.dot(up)));
  }

  private setUpwardSpeed(speed: number): void {
    const { controller } = this;
    controller.setVelocity(this.level(controller.getVelocity()).addInPlace(controller.up.scale(speed)));
  }

  /** The soft body that bears the character, if any. `floors` are sorted by distance. */
  private carrierAmong(floors: ControllerContact[]): Proxy | undefined {
    const { keepDistance, keepContactTolerance } = this.controller;
    const proxy = floors[0] && proxyOf(floors[0]);
    if (!proxy || floors.some((floor) => !proxyOf(floor) && floor.distance < keepDistance + RESTING_GAP))
      return undefined;
    const isRunning = proxy.body.autoStep || this.coupling.clock.time - proxy.steppedAt < STEPPED_SECONDS;
    // Deep inside, the simulation has failed to answer, and the controller works its own way out.
    return isRunning && floors[0].distance > -keepContactTolerance ? proxy : undefined;
  }

  /** Moves the controller by the ride's rise, as far as rigid bodies let it. */
  private lift(): void {
    const { controller, ride } = this;
    const { havok, plugin, sandbox } = this.coupling;
    const position = controller.getPosition();
    const direction = controller.up.scale(Math.sign(ride.rise));
    let way = Math.abs(ride.rise);
    ride.rise = 0;
    if (way === 0) return;
    const reach = way + controller.keepDistance;
    havok.HP_World_ShapeCastWithCollector(plugin.world, sandbox.nearest, [
      this.shape as HP_ShapeId,
      partsOfController(controller).orientation.asArray(),
      position.asArray(),
      position.add(direction.scale(reach)).asArray(),
      false,
      (this.body && instanceOf(this.body)?.hpBodyId) ?? NO_BODY,
    ]);
    if (havok.HP_QueryCollector_GetNumHits(sandbox.nearest)[1] > 0) {
      const [share] = havok.HP_QueryCollector_GetShapeCastResult(sandbox.nearest, 0)[1];
      way = Math.max(0, share * reach - controller.keepDistance);
      ride.speed = 0;
    }
    // The first versions have no setter, and give their own vector.
    position.addInPlace(direction.scaleInPlace(way));
    controller.setPosition?.(position);
  }

  /** Pushing a body that it stands on would let the character drive it. */
  private push(
    contacts: ControllerContact[],
    underfoot: (Proxy | undefined)[],
    wish: Vector3,
    seconds: number,
  ): void {
    for (const contact of contacts) {
      const proxy = proxyOf(contact);
      if (!proxy || underfoot.includes(proxy)) continue;
      const direction = this.level(contact.normal).normalize().negateInPlace();
      const speed = wish.dot(direction);
      if (speed > 0)
        this.pushes.push(
          proxy,
          contact.position,
          direction,
          speed,
          seconds,
          this.controller.characterStrength,
        );
    }
    this.pushes.releaseOld();
  }
}
