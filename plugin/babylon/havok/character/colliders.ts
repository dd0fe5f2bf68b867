import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { HP_ShapeId } from "@babylonjs/havok";
import { dot, pointAt, type Vec3 } from "../../../math/vec3.js";
import { type ColliderPush, type CollidersInput, TIME_STEP } from "../../../protocol/contacts.js";
import { toAffine } from "../../node/matrices.js";
import type { HavokHooks } from "../hooks.js";
import type { Proxies } from "../proxy/proxies.js";
import { partsOfController } from "../plugin.js";
import { colliderIdOf } from "../rigid/ids.js";
import { Ledger, six, type Six } from "../rigid/ledger.js";
import { SentShapes } from "../shapes/sent-shapes.js";
import type { Character } from "./character.js";

/** The ledgers hold changes of speed along a character's up direction, in their first number. */
const upwards = (value: number): Six => six().fill(value, 0, 1);

/** The characters as colliders of one simulation. */
export class CharacterColliders {
  private readonly sent = new Map<number, { character: Character; ledger: Ledger }>();
  private readonly shapes: SentShapes;
  /** A character's legs move it, not its grip, so one that slides over a body must not drag it along. */
  private readonly slipperyShapes: SentShapes;

  constructor(private readonly coupling: HavokHooks & { proxies: Proxies }) {
    this.shapes = new SentShapes(coupling.sandbox);
    this.slipperyShapes = new SentShapes(coupling.sandbox, (parts) =>
      parts.map((part) => ({ ...part, friction: 0, frictionCombine: 1 })),
    );
  }

  bodyOf(id: number): PhysicsBody | undefined {
    return this.sent.get(id)?.character.body;
  }

  markChanged(shape: HP_ShapeId): void {
    this.shapes.markChanged(shape);
    this.slipperyShapes.markChanged(shape);
  }

  /** Havok is at `now` by the simulation's clock, and the frame's first step begins `then`. */
  write(
    frame: Required<CollidersInput>,
    characters: ReadonlySet<Character>,
    now: number,
    then: number,
  ): void {
    this.shapes.beginFrame(frame);
    this.slipperyShapes.beginFrame(frame);
    for (const [id, { character }] of this.sent) {
      if (characters.has(character) && character.exists) continue;
      frame.removedColliders.push(id);
      this.sent.delete(id);
    }
    for (const character of characters) if (character.exists) this.writeOne(frame, character, now, then);
    this.shapes.endFrame(frame);
    this.slipperyShapes.endFrame(frame);
  }

  /** Comes before the pushes of each reply that has steps. */
  settle(): void {
    for (const { ledger } of this.sent.values()) ledger.settle();
  }

  /** `start` is the simulation's time at the first step of the frame that had this push. */
  record({ id, seconds, change }: ColliderPush, start: number, isLast: boolean): void {
    const { character, ledger } = this.sent.get(id) ?? {};
    if (!character || !ledger) return;
    const kick = upwards(dot(pointAt(change, 0), character.controller.up.asArray()));
    const balance = upwards(-character.ride.gravity * TIME_STEP);
    start += seconds;
    ledger.add(
      {
        start,
        end: start + TIME_STEP,
        from: six(),
        change: kick,
        kick,
        balance,
        supported: false,
        paidUntil: -Infinity,
      },
      isLast,
    );
  }

  beforeStep(from: number, to: number): void {
    for (const { character, ledger } of this.sent.values()) {
      if (ledger.isEmpty) continue;
      const parts = [six(), six(), six()] as const;
      ledger.pay(from, to, ...parts);
      parts.forEach(([change], i) => (character.ride.owed[i] += change));
    }
  }

  private writeOne(frame: Required<CollidersInput>, character: Character, now: number, then: number): void {
    const { controller, ride } = character;
    const { up } = controller;
    const id = colliderIdOf(character);
    if (!this.sent.has(id)) this.sent.set(id, { character, ledger: new Ledger() });
    const shape = (ride.isFixed ? this.shapes : this.slipperyShapes).get(character.shape as HP_ShapeId).value;
    const gravity = ride.isFixed ? 0 : ride.gravity;
    const [speed, rise] = [upwards(ride.speed), six()];
    const velocity = controller.getVelocity().clone();
    if (!ride.isFixed) {
      this.sent.get(id)?.ledger.predict(now, then, upwards(gravity), speed, rise);
      velocity.subtractInPlace(up.scale(velocity.dot(up)));
    }
    // What nothing can slow must not be predicted into a body at which the controller will stop.
    else if (
      this.coupling.proxies.anyNear(
        controller.getPosition().asArray(),
        shape.bounds,
        velocity.length() * (then - now + 2 * TIME_STEP),
      )
    )
      velocity.setAll(0);
    // The controller keeps its distance from a floor, so it stands on one with a shape that is that much lower.
    const position = controller
      .getPosition()
      .add(velocity.scale(then - now))
      .addInPlace(up.scale(ride.rise + rise[0] - controller.keepDistance));
    const pose = partsOfController(controller)
      .orientation.toRotationMatrix(new Matrix())
      .setTranslation(position);
    const along = (size: number): Vec3 => up.scale(size).asArray();
    frame.colliders.push({
      id,
      shapeId: shape.id,
      transform: toAffine(pose),
      centerOfMass: position.asArray(),
      velocity: [...velocity.addInPlace(up.scale(speed[0])).asArray(), 0, 0, 0],
      acceleration: [...along(gravity), 0, 0, 0],
      gravity: along(gravity),
      inverseMass: ride.isFixed ? 0 : 1 / controller.characterMass,
      inverseInertia: new Array<number>(9).fill(0),
    });
  }
}
