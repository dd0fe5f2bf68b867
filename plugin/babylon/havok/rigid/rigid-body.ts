import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import { length, vec3, type Vec3 } from "../../../math/vec3.js";
import type { ColliderInput } from "../../../protocol/contacts.js";
import { Impulses } from "./impulses.js";
import { Inertia } from "./inertia.js";
import { addTo, agreed, isNonzero, six, type Six } from "./ledger.js";
import { type Havok, type Instance, instanceOf } from "../plugin.js";
import type { SentShape, SentShapes } from "../shapes/sent-shapes.js";
import type { Cached } from "../shapes/shape-cache.js";
import { colliderIdOf } from "./ids.js";
import type { Vicinity } from "./vicinity.js";

const [matrix, turn, vector, axis] = [new Matrix(), new Quaternion(), new Vector3(), new Vector3()];
const [displacement, sample] = [six(), six()];

/** One Havok body, or one thin instance of it, as a collider of one simulation. */
export class RigidBody {
  readonly input: ColliderInput;
  readonly impulses: Impulses;
  /** The last frame in which it was in the scene. */
  seen = 0;
  /** Set when its shape, mass, motion type or gravity factor may have changed. */
  isStale = true;
  /** Whether its velocity, as last read, is mostly new. */
  hasLeapt = false;
  /** How far it reaches from its centre of mass. */
  radius = 0;
  gravityFactor = 0;
  /** Set when it may have moved, if it is static. */
  mayHaveMoved = true;
  private shapes?: SentShapes;
  private shape?: Cached<SentShape>;
  private isFar = false;
  private isStatic = false;
  private readonly inertia = new Inertia();
  /** As last read, and Havok's time then. */
  private readonly center = new Vector3();
  private readonly rotation = new Quaternion();
  private readonly velocity = six();
  private time = NaN;
  /** The last measure of what Havok does not tell: a dynamic body's acceleration, another's velocity. */
  private readonly measured = six();
  private readonly inferredVelocity = six();

  constructor(
    readonly body: PhysicsBody,
    private readonly index: number,
    private readonly instance: Instance,
    private readonly havok: Havok,
  ) {
    this.impulses = new Impulses(this, instance, havok);
    this.input = {
      id: colliderIdOf(instance),
      shapeId: 0,
      transform: new Array<number>(12).fill(0),
      centerOfMass: [0, 0, 0],
      velocity: six(),
      acceleration: six(),
      gravity: [0, 0, 0],
      inverseMass: 0,
      inverseInertia: new Array<number>(9).fill(0),
    };
  }

  /** Once this is false, Havok may have given its id to another body. */
  get exists(): boolean {
    return instanceOf(this.body, this.index) === this.instance;
  }

  /** Comes before `read` in each frame. */
  readShape(shapes: SentShapes): void {
    if (!this.isStale && this.shapes === shapes && this.shape && !this.shape.isOutdated) {
      this.shape.isUsed = true;
      return;
    }
    this.shapes = shapes;
    this.shape = shapes.get(this.havok.HP_Body_GetShape(this.instance.hpBodyId)[1]);
    this.input.shapeId = this.shape.value.id;
    this.isStale = true;
  }

  /**
   * Fills `input` for the simulation's time `then`. Havok is at `now` by that clock, and at `time` by its own.
   * A body that can move is `gone` from the simulation while it is far from all soft ones, if given their `vicinity`.
   */
  read(
    time: number,
    now: number,
    then: number,
    gravity: Vec3,
    vicinity?: Vicinity,
  ): "same" | "changed" | "gone" {
    const { havok, input, instance } = this;
    const { ledger } = this.impulses;
    const wasStale = this.isStale;
    if (wasStale) this.readSettings();
    else if (this.isStatic && !this.mayHaveMoved) return "same";

    const [position, orientation] = havok.HP_Body_GetQTransform(instance.hpBodyId)[1];
    turn.fromArray(orientation);
    this.inertia.localCenter.applyRotationQuaternionToRef(turn, vector).addInPlaceFromFloats(...position);
    if (instance.worldRegion) vector.addInPlace(instance.worldRegion.floatingOrigin);
    const hasMoved = !vector.equals(this.center) || !turn.equals(this.rotation);
    const seconds = time - this.time;
    if (input.inverseMass === 0 && seconds > 0) this.measureVelocity(seconds);
    this.center.copyFrom(vector);
    this.rotation.copyFrom(turn);
    this.time = time;

    this.readVelocity(input.velocity);
    const wasFar = this.isFar;
    this.isFar =
      !this.isStatic && ledger.isEmpty && Boolean(vicinity?.isFar(this.center, this.radius, input.velocity));
    if (this.isFar) {
      this.forgetMotion();
      return wasFar ? "same" : "gone";
    }
    const isDriven = input.velocity.some(isNonzero);
    for (let i = 0; i < 3; i++) input.gravity[i] = this.gravityFactor * gravity[i];
    if (input.inverseMass > 0) this.measureAcceleration(seconds);
    else if (!isDriven) addTo(input.velocity, this.inferredVelocity, 1);
    this.impulses.revise();
    ledger.predict(now, then, input.acceleration, input.velocity, displacement);
    this.place();

    const wasMoving = this.mayHaveMoved;
    this.mayHaveMoved = hasMoved || input.velocity.some(isNonzero) || !ledger.isEmpty;
    return wasStale || wasFar || wasMoving || this.mayHaveMoved ? "changed" : "same";
  }

  readVelocity(out: Six): void {
    const linear = this.havok.HP_Body_GetLinearVelocity(this.instance.hpBodyId)[1];
    const angular = this.havok.HP_Body_GetAngularVelocity(this.instance.hpBodyId)[1];
    for (let i = 0; i < 6; i++) out[i] = this.isStatic ? 0 : i < 3 ? linear[i] : angular[i - 3];
  }

  /** The impulse that makes a change of velocity. */
  readonly toImpulse = (change: Six, impulse: Six): Six =>
    this.inertia.multiply(this.rotation, change, false, impulse);

  private readSettings(): void {
    const { havok, input } = this;
    const id = this.instance.hpBodyId;
    const type = havok.HP_Body_GetMotionType(id)[1];
    this.isStatic = type === havok.MotionType.STATIC;
    this.inertia.set(havok.HP_Body_GetMassProperties(id)[1], type === havok.MotionType.DYNAMIC);
    input.inverseMass = this.inertia.inverseMass;
    this.gravityFactor = input.inverseMass > 0 ? havok.HP_Body_GetGravityFactor(id)[1] : 0;
    const center = this.inertia.localCenter.asArray();
    const { min, max } = (this.shape as Cached<SentShape>).value.bounds;
    this.radius = length(vec3((axis) => Math.max(max[axis] - center[axis], center[axis] - min[axis])));
    this.forgetMotion();
    this.isStale = false;
  }

  private forgetMotion(): void {
    this.input.acceleration.fill(0);
    this.measured.fill(0);
    this.inferredVelocity.fill(0);
    this.time = NaN;
  }

  /** Havok gives no velocity to a body that is moved by setting its node. */
  private measureVelocity(seconds: number): void {
    const { measured, center } = this;
    const { x, y, z, w } = this.rotation.conjugateInPlace().multiplyToRef(turn, this.rotation);
    const moved = axis.set(x, y, z).applyRotationQuaternionInPlace(turn);
    moved.scaleInPlace(w < 0 ? -2 : 2).toArray(sample, 3);
    vector.subtractToRef(center, axis).toArray(sample, 0);
    for (let i = 0; i < 6; i++) {
      const rate = sample[i] / seconds;
      this.inferredVelocity[i] = agreed(rate, measured[i]);
      measured[i] = rate;
    }
  }

  /**
   * Whatever neither gravity nor the soft bodies explain comes from Havok's contacts and joints, or from the game.
   * Only what two measurements in a row agree on counts, which leaves out a bounce.
   */
  private measureAcceleration(seconds: number): void {
    const { input, measured, velocity } = this;
    let leap = 0;
    for (let i = 0; i < 3; i++) leap += 4 * (input.velocity[i] - velocity[i]) ** 2 - input.velocity[i] ** 2;
    this.hasLeapt = leap > 0;
    if (seconds === 0) return;
    this.inertia.multiply(this.rotation, this.impulses.paid, true, sample);
    for (let i = 0; i < 6; i++) {
      const gravity = i < 3 ? input.gravity[i] : 0;
      const rest = seconds > 0 ? (input.velocity[i] - velocity[i] - sample[i]) / seconds - gravity : 0;
      input.acceleration[i] = gravity + agreed(rest, measured[i]);
      measured[i] = rest;
      velocity[i] = input.velocity[i];
    }
    this.impulses.paid.fill(0);
  }

  /** Writes the pose as last read, moved on by `displacement`. */
  private place(): void {
    const { transform, centerOfMass, inverseInertia } = this.input;
    const angle = axis.fromArray(displacement, 3).length();
    Quaternion.RotationAxisToRef(angle > 0 ? axis : Vector3.UpReadOnly, angle, turn).multiplyInPlace(
      this.rotation,
    );
    vector.fromArray(displacement).addInPlace(this.center).toArray(centerOfMass);
    vector
      .subtractInPlace(this.inertia.localCenter.applyRotationQuaternionToRef(turn, axis))
      .toArray(transform, 9);
    const { m } = turn.toRotationMatrix(matrix);
    for (let i = 0; i < 9; i++) transform[i] = m[i + Math.floor(i / 3)];
    this.inertia.writeInverse(turn, inverseInertia);
  }
}
