import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import { add, length, pointAt, scale, vec3, type Vec3 } from "../../math/vec3.js";
import { type ColliderInput, type ColliderPush, TIME_STEP } from "../../simulation/contact-protocol.js";
import { Carrying } from "./carrying.js";
import { addTo, agreed, Ledger, six, type Six } from "./ledger.js";
import { boundsOfShape } from "./parts.js";
import type { Havok, Instance } from "./plugin.js";
import type { Vicinity } from "./vicinity.js";

/** Havok takes four substeps, so a steady force moves a body as if this share of its impulse came first. */
const EARLY_SHARE = 5 / 8;

const [matrix, turn, vector, axis] = [new Matrix(), new Quaternion(), new Vector3(), new Vector3()];
const [displacement, sample, before, during] = [six(), six(), six(), six()];
const triple: Vec3 = [0, 0, 0];

const isNonzero = (value: number): boolean => value !== 0;

function half(values: Six, start: number): Vec3 {
  for (let i = 0; i < 3; i++) triple[i] = values[start + i];
  return triple;
}

/** One Havok body, or one thin instance of it, as a collider of one simulation. */
export class RigidBody {
  readonly input: ColliderInput;
  readonly ledger = new Ledger();
  /** The last frame in which it was in the scene. */
  seen = 0;
  /** Set when its shape, mass, motion type or gravity factor may have changed. */
  isStale = true;
  /** Whether its velocity, as last read, is mostly new. */
  hasLeapt = false;
  /** How far it reaches from its centre of mass. */
  radius = 0;
  private isFar = false;
  private isStatic = false;
  private gravityFactor = 0;
  private readonly carrying: Carrying;
  private readonly localCenter = new Vector3();
  private readonly principalAxes = new Quaternion();
  private readonly inverseMoments: Vec3 = [0, 0, 0];
  /** As last read, and Havok's time then. */
  private readonly center = new Vector3();
  private readonly rotation = new Quaternion();
  private readonly velocity = six();
  private time = NaN;
  private wasMoving = true;
  /** The last measure of what Havok does not tell: a dynamic body's acceleration, another's velocity. */
  private readonly measured = six();
  /** The impulse given since the last reading, and what is due after the step under way. */
  private readonly paid = six();
  private readonly after = six();

  constructor(
    id: number,
    readonly body: PhysicsBody,
    private readonly instance: Instance,
    private readonly havok: Havok,
  ) {
    this.carrying = new Carrying(havok);
    this.input = {
      id,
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

  get exists(): boolean {
    return this.instance.hpBodyId !== undefined && !this.body.isDisposed;
  }

  /**
   * Fills `input` for the simulation's time `then`. Havok is at `now` by that clock, and at `time` by its own.
   * A body that can move is `gone` from the simulation while it is far from all soft ones.
   */
  read(
    time: number,
    now: number,
    then: number,
    gravity: Vec3,
    vicinity: Vicinity,
  ): "same" | "changed" | "gone" {
    const { havok, input, instance } = this;
    const wasStale = this.isStale;
    if (wasStale) this.readSettings();
    else if (this.isStatic && this.body.disablePreStep && !this.wasMoving) return "same";

    const [position, orientation] = havok.HP_Body_GetQTransform(instance.hpBodyId)[1];
    turn.fromArray(orientation);
    this.localCenter.applyRotationQuaternionToRef(turn, vector).addInPlaceFromFloats(...position);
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
      !this.isStatic && this.ledger.isEmpty && vicinity.isFar(this.center, this.radius, input.velocity);
    if (this.isFar) {
      this.forgetMotion();
      return wasFar ? "same" : "gone";
    }
    const isDriven = input.velocity.some(isNonzero);
    for (let i = 0; i < 3; i++) input.gravity[i] = this.gravityFactor * gravity[i];
    if (input.inverseMass > 0) this.measureAcceleration(seconds);
    else if (!isDriven && seconds > 0) addTo(input.velocity, sample, 1);
    this.reviseLedger();
    this.ledger.predict(now, then, input.acceleration, input.velocity, displacement);
    this.place();

    const wasMoving = this.wasMoving;
    this.wasMoving = hasMoved || isDriven || !this.ledger.isEmpty;
    return wasStale || wasFar || wasMoving || this.wasMoving ? "changed" : "same";
  }

  /** `start` is the simulation's time at the first step of the frame that had this push. */
  record(
    { seconds, impulse, velocity, change, supported }: ColliderPush,
    start: number,
    isLast: boolean,
  ): void {
    const kick = this.multiply(change, false, six());
    const balance = impulse.map((value, i) => value - kick[i]);
    if (supported) this.lighten(balance);
    start += seconds;
    const end = start + TIME_STEP;
    const from = velocity.map((value, i) => value - change[i]);
    this.ledger.add({ start, end, from, change, kick, balance, supported, paidUntil: -Infinity }, isLast);
  }

  /** Makes it lose the way that it would go from `from` to `to`, and takes that off `input`. */
  holdBack(from: number, to: number): void {
    const { velocity, transform, centerOfMass } = this.input;
    for (const [start, sign] of [
      [from, -1],
      [to, 1],
    ]) {
      // prettier-ignore
      const change = velocity.map((value, i) => (i < 3 ? sign * value : 0));
      const kick = this.multiply(change, false, six());
      const entry = {
        start,
        end: start,
        from: six(),
        change,
        kick,
        balance: six(),
        supported: false,
        paidUntil: -Infinity,
      };
      this.ledger.add(entry, false);
    }
    for (let i = 0; i < 3; i++) {
      transform[9 + i] -= (to - from) * velocity[i];
      centerOfMass[i] -= (to - from) * velocity[i];
    }
  }

  beforeStep(from: number, to: number): void {
    const { gravity, inverseMass } = this.input;
    this.reviseLedger();
    this.ledger.pay(from, to, before.fill(0), during.fill(0), this.after.fill(0));
    if (inverseMass === 0) return;
    let unbalanced = 0;
    for (let i = 0; i < 3; i++) {
      sample[i] = (gravity[i] * (to - from)) / inverseMass;
      sample[3 + i] = 0;
      unbalanced += (during[i] + sample[i]) ** 2 - (sample[i] / 4) ** 2;
    }
    const isCarried = unbalanced < 0 && !this.isStale;
    if (isCarried) {
      addTo(during, sample, 1);
      addTo(this.paid, sample, -1);
    }
    addTo(before, during, EARLY_SHARE);
    addTo(this.after, during, 1 - EARLY_SHARE);
    this.apply(before);
    if (isCarried) this.carrying.beforeStep(this.instance.hpBodyId);
  }

  afterStep(): void {
    if (!this.exists) return;
    this.carrying.afterStep(this.instance.hpBodyId, this.gravityFactor);
    this.apply(this.after);
  }

  /**
   * A support's part of the balance only has Havok find again what the contact solve found. Havok does not quite
   * cancel a load beyond a body's weight, and what is left would shake it, so the support gets no more than that.
   */
  private lighten(balance: Six): void {
    const { gravity, inverseMass } = this.input;
    const weight = scale(gravity, TIME_STEP / inverseMass);
    const load = length(add(pointAt(balance, 0), weight));
    const share = Math.min(1, length(weight) / load || 0);
    for (let i = 0; i < 6; i++) balance[i] = share * balance[i] - (i < 3 ? (1 - share) * weight[i] : 0);
  }

  private reviseLedger(): void {
    if (this.ledger.isEmpty) return;
    this.readVelocity(sample);
    this.ledger.revise(sample, this.toImpulse);
  }

  private readonly toImpulse = (change: Six, impulse: Six): Six => this.multiply(change, false, impulse);

  private readVelocity(out: Six): void {
    const linear = this.havok.HP_Body_GetLinearVelocity(this.instance.hpBodyId)[1];
    const angular = this.havok.HP_Body_GetAngularVelocity(this.instance.hpBodyId)[1];
    for (let i = 0; i < 6; i++) out[i] = this.isStatic ? 0 : i < 3 ? linear[i] : angular[i - 3];
  }

  private apply(impulse: Six): void {
    const { havok, instance } = this;
    if (this.input.inverseMass === 0 || !impulse.some(isNonzero)) return;
    // Setting the velocity spares finding the centre of mass, where a linear impulse would have to go.
    const velocity = havok.HP_Body_GetLinearVelocity(instance.hpBodyId)[1];
    for (let i = 0; i < 3; i++) velocity[i] += impulse[i] * this.input.inverseMass;
    havok.HP_Body_SetLinearVelocity(instance.hpBodyId, velocity);
    havok.HP_Body_ApplyAngularImpulse(instance.hpBodyId, half(impulse, 3));
    addTo(this.paid, impulse, 1);
  }

  private readSettings(): void {
    const { havok, input } = this;
    const id = this.instance.hpBodyId;
    const type = havok.HP_Body_GetMotionType(id)[1];
    const [center, mass, moments, axes] = havok.HP_Body_GetMassProperties(id)[1];
    const isDynamic = type === havok.MotionType.DYNAMIC && mass > 0;
    this.isStatic = type === havok.MotionType.STATIC;
    this.gravityFactor = isDynamic ? havok.HP_Body_GetGravityFactor(id)[1] : 0;
    this.localCenter.fromArray(center);
    this.principalAxes.fromArray(axes);
    input.inverseMass = isDynamic ? 1 / mass : 0;
    // A moment of zero locks its axis.
    moments.forEach((moment, i) => (this.inverseMoments[i] = moment > 0 ? input.inverseMass / moment : 0));
    const { min, max } = boundsOfShape(havok, havok.HP_Body_GetShape(id)[1]);
    this.radius = length(vec3((axis) => Math.max(max[axis] - center[axis], center[axis] - min[axis])));
    this.forgetMotion();
    this.isStale = false;
  }

  private forgetMotion(): void {
    this.input.acceleration.fill(0);
    this.measured.fill(0);
    this.time = NaN;
  }

  /** Into `sample`. Havok gives no velocity to a body that is moved by setting its node. */
  private measureVelocity(seconds: number): void {
    const { measured, center } = this;
    const { x, y, z, w } = this.rotation.conjugateInPlace().multiplyToRef(turn, this.rotation);
    const moved = axis.set(x, y, z).applyRotationQuaternionInPlace(turn);
    moved.scaleInPlace(w < 0 ? -2 : 2).toArray(sample, 3);
    vector.subtractToRef(center, axis).toArray(sample, 0);
    for (let i = 0; i < 6; i++) {
      const rate = sample[i] / seconds;
      sample[i] = agreed(rate, measured[i]);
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
    this.multiply(this.paid, true, sample);
    for (let i = 0; i < 6; i++) {
      const gravity = i < 3 ? input.gravity[i] : 0;
      const rest = seconds > 0 ? (input.velocity[i] - velocity[i] - sample[i]) / seconds - gravity : 0;
      input.acceleration[i] = gravity + agreed(rest, measured[i]);
      measured[i] = rest;
      velocity[i] = input.velocity[i];
    }
    this.paid.fill(0);
  }

  /** Multiplies by the mass and the inertia, or by their inverses. */
  private multiply(values: Six, byInverse: boolean, result: Six): Six {
    const factor = (inverse: number): number => (byInverse || inverse === 0 ? inverse : 1 / inverse);
    const { m } = this.rotation.multiplyToRef(this.principalAxes, turn).toRotationMatrix(matrix);
    for (let i = 0; i < 6; i++) result[i] = i < 3 ? values[i] * factor(this.input.inverseMass) : 0;
    for (let k = 0; k < 3; k++) {
      const along = m[4 * k] * values[3] + m[4 * k + 1] * values[4] + m[4 * k + 2] * values[5];
      for (let i = 0; i < 3; i++) result[3 + i] += m[4 * k + i] * along * factor(this.inverseMoments[k]);
    }
    return result;
  }

  /** Writes the pose as last read, moved on by `displacement`. */
  private place(): void {
    const { transform, centerOfMass, inverseInertia } = this.input;
    const angle = axis.fromArray(displacement, 3).length();
    Quaternion.RotationAxisToRef(angle > 0 ? axis : Vector3.UpReadOnly, angle, turn).multiplyInPlace(
      this.rotation,
    );
    vector.fromArray(displacement).addInPlace(this.center).toArray(centerOfMass);
    vector.subtractInPlace(this.localCenter.applyRotationQuaternionToRef(turn, axis)).toArray(transform, 9);
    const { m } = turn.toRotationMatrix(matrix);
    for (let i = 0; i < 9; i++) transform[i] = m[i + Math.floor(i / 3)];
    turn.multiplyInPlace(this.principalAxes).toRotationMatrix(matrix);
    for (let i = 0; i < 9; i++) {
      inverseInertia[i] = 0;
      for (let k = 0; k < 3; k++)
        inverseInertia[i] += m[4 * k + (i % 3)] * m[4 * k + Math.floor(i / 3)] * this.inverseMoments[k];
    }
  }
}
