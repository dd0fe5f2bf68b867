import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import {
  CharacterSupportedState,
  type CharacterSurfaceInfo,
  type PhysicsCharacterController,
} from "@babylonjs/core/Physics/v2/characterController.js";
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { HP_ShapeId } from "@babylonjs/havok";
import type { HavokHooks } from "../hooks.js";
import {
  type ControllerContact,
  type ControllerPlane,
  handleOf,
  instanceOf,
  partsOfController,
} from "../plugin.js";
import type { Proxy } from "../proxy/proxy.js";
import { ProxyBody } from "../proxy/proxy-body.js";
import type { Queries } from "../proxy/queries.js";
import { NO_BODY } from "../sandbox.js";
import { boundsOfShape } from "../shapes/parts.js";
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

/** Of a body's frame, without its wobble. */
function velocityAt({ body, physicsBody }: Proxy, { position }: ControllerContact): Vector3 {
  return body.angularVelocity
    .cross(position.subtract(physicsBody.getCenterOfMass()))
    .addInPlace(body.linearVelocity);
}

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
  private groundVelocity = new Vector3();
  /** Where its last move left it. */
  private readonly left = new Vector3();

  constructor(
    readonly controller: PhysicsCharacterController,
    private readonly coupling: HavokHooks & { queries: Queries },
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
    own();

    const contacts = this.findContacts();
    const floors = contacts
      .filter((contact) => this.isFloor(contact))
      .sort((a, b) => a.distance - b.distance);
    const carrier = hasWeight ? this.carrierAmong(floors) : undefined;
    if (carrier) this.groundVelocity = this.level(velocityAt(carrier, floors[0]));
    if (carrier && !ride.isOn) {
      // The controller has stopped short at the surface. The mass goes on into it.
      ride.rise -= controller.getPosition().dot(up) - height;
      ride.begin();
    }
    if (ride.isOn) {
      this.lift();
      this.setUpwardSpeed(carrier ? 0 : ride.speed);
    }
    const isOnRigid = floors.some((floor) => !proxyOf(floor));
    if (!carrier) ride.follow(hasWeight ? controller.getVelocity().dot(up) : 0, isOnRigid || !hasWeight);
    this.push(contacts, floors.map(proxyOf), wish, seconds);
    this.left.copyFrom(controller.getPosition());
    this.movedAt = this.coupling.clock.time;
  }

  /** Whether an impulse at this point is the one that the controller gives a dynamic body, which `pushes` replace. */
  isPushingAt(point: Vector3): boolean {
    return partsOfController(this.controller).contacts.some(({ position }) => position === point);
  }

  /**
   * A hat or a tail is no obstacle to its wearer. Nothing ties a controller to the nodes that show it, so a body counts
   * as worn if its pins are within the controller's reach, and above its knees.
   */
  wears(proxy: Proxy): boolean {
    if (proxy.body.placement.free) return false;
    const { controller } = this;
    const { min, max } = boundsOfShape(this.coupling.havok, this.shape as HP_ShapeId);
    const reach = controller.keepDistance + controller.keepContactTolerance;
    const offset = Vector3.FromArray(proxy.root).subtractInPlace(controller.getPosition());
    const isInReach = offset.asArray().every((value, i) => value > min[i] - reach && value < max[i] + reach);
    const [bottom, top] = [min, max]
      .map((corner) => Vector3.FromArray(corner).dot(controller.up))
      .sort((a, b) => a - b);
    return isInReach && offset.dot(controller.up) > bottom + (top - bottom) / 4;
  }

  /** A floor carries the character along, and is level during a ride. A wall may give way, but does not shove. */
  adjustPlane(contact: ControllerContact, plane: ControllerPlane): void {
    const proxy = proxyOf(contact);
    if (!proxy) return;
    const velocity = velocityAt(proxy, contact);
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

  /** During a ride the ground is level, and moves only sideways, so whatever speed the game asks for upwards is a jump. */
  adjustSupport(support: CharacterSurfaceInfo): void {
    if (!this.ride.isOn) return;
    support.supportedState = this.ride.isJumping
      ? CharacterSupportedState.UNSUPPORTED
      : CharacterSupportedState.SUPPORTED;
    support.averageSurfaceNormal.copyFrom(this.controller.up);
    support.averageSurfaceVelocity.copyFrom(this.groundVelocity);
  }

  /** A controller takes up only the nearest new contact, so a wall that it leans on can hide a soft floor from it. */
  private findContacts(): ControllerContact[] {
    const { controller } = this;
    const { contacts, orientation } = partsOfController(controller);
    if (contacts.length === 0 || contacts.some((contact) => this.isFloor(contact))) return contacts;
    const reach = controller.keepDistance + controller.keepContactTolerance;
    const near = this.coupling.queries.softBodiesNear([
      this.shape as HP_ShapeId,
      controller.getPosition().asArray(),
      orientation.asArray(),
      reach,
      false,
      NO_BODY,
    ]);
    const hidden = near.map(([proxy, [distance, , point]]) => ({
      position: Vector3.FromArray(point[3]),
      normal: Vector3.FromArray(point[4]),
      distance,
      bodyB: { body: proxy.physicsBody },
    }));
    return [...contacts, ...hidden.filter((contact) => this.isFloor(contact))];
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
    havok.HP_World_ShapeCastWithCollector(plugin.world, sandbox.many, [
      this.shape as HP_ShapeId,
      partsOfController(controller).orientation.asArray(),
      position.asArray(),
      position.add(direction.scale(reach)).asArray(),
      false,
      (this.body && instanceOf(this.body)?.hpBodyId) ?? NO_BODY,
    ]);
    for (let i = 0; i < havok.HP_QueryCollector_GetNumHits(sandbox.many)[1]; i++) {
      const [share, , hit] = havok.HP_QueryCollector_GetShapeCastResult(sandbox.many, i)[1];
      // The controller itself slides off whatever is as steep as a wall.
      if (direction.dot(Vector3.FromArray(hit[4])) > -controller.maxSlopeCosine) continue;
      way = Math.max(0, Math.min(way, share * reach - controller.keepDistance));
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
