import { COLLIDER_CREEP, RIGID_STATE, TREE_NODE } from "../../generated/layouts.js";
import type { ColliderInput, ColliderPush } from "../../protocol/contacts.js";
import { runtimeKernels } from "../../wasm/kernels.js";
import { Arena } from "../../wasm/memory.js";
import { rigidSolverId } from "../solver-ids.js";
import type { StepContext } from "../step-context.js";
import type { RigidShape } from "./rigid-shape.js";

/** A rigid body as the contact solve sees it. */
export class Collider {
  /** Of the kernels' Collider structure. */
  readonly address: number;
  /** The two corners of a box that it will not leave in the next step. */
  readonly reach = new Float64Array(6);
  isDynamic = false;
  /** Whether it has any velocity, and whether that is enough to wake a body. */
  isMoving = false;
  isStirring = false;
  /** Whether the step under way has looked for what it stands on. */
  hasSupports = false;
  /** The place in that step's list of a body near it, through which the others near it join one island; or −1. */
  rider = -1;
  /** Where it was when it last disturbed its neighbours. */
  private readonly settled = new Float64Array(12);
  /** Its last input, while the steps have taken it elsewhere. */
  strayedFrom: ColliderInput | undefined = undefined;
  private input?: ColliderInput;
  private inverseMass = 0;
  private isSupported = false;
  private readonly kernels = runtimeKernels();
  private readonly arena = new Arena(this.kernels);
  private readonly state = this.arena.allocate(RIGID_STATE.words);

  constructor(
    readonly id: number,
    public shape: RigidShape,
    private readonly context: StepContext,
  ) {
    this.address = this.kernels.call.createCollider(this.arena.address, rigidSolverId(id), this.state);
  }

  /** Whether a soft body has pushed it in the latest `TIME_STEP`. */
  get isPushed(): boolean {
    return this.sizeOf(RIGID_STATE.impulse) + this.sizeOf(RIGID_STATE.angularImpulse) > 0;
  }

  differsFrom({ transform, inverseMass }: ColliderInput, shape: RigidShape): boolean {
    for (let i = 0; i < 12; i++) if (Math.abs(transform[i] - this.settled[i]) > COLLIDER_CREEP) return true;
    return shape !== this.shape || inverseMass !== this.inverseMass;
  }

  update(input: ColliderInput, shape: RigidShape, isChanged: boolean): void {
    if (isChanged && this.input) this.markMoved();
    if (isChanged) this.settled.set(input.transform);
    this.input = input;
    this.strayedFrom = undefined;
    this.shape = shape;
    this.isDynamic = (this.inverseMass = input.inverseMass) > 0;
    this.write(RIGID_STATE.axisX, input.transform);
    this.write(RIGID_STATE.center, input.centerOfMass);
    this.write(RIGID_STATE.velocity, input.velocity);
    this.write(RIGID_STATE.acceleration, input.acceleration);
    this.write(RIGID_STATE.gravity, input.gravity);
    this.write(RIGID_STATE.inverseInertiaX, input.inverseInertia);
    this.kernels.floats[(this.state >>> 2) + RIGID_STATE.inverseMass] = input.inverseMass;
    this.beginStep();
  }

  /** Moves it through the step just solved, if it moves at all. */
  endStep(): void {
    if (this.context.substep === 0) this.clearTotals();
    if (!this.isMoving && this.rider < 0) return;
    this.strayedFrom = this.input;
    if (this.kernels.call.endCollider(this.address, this.context.address)) this.isSupported = true;
    this.beginStep();
  }

  /** Adds to `pushes` what happened to it in the `TIME_STEP` that began at `seconds`, if soft bodies pushed it. */
  report(seconds: number, pushes: ColliderPush[]): void {
    if (!this.isDynamic || !this.isPushed) return;
    const [impulse, change] = [this.readPair(RIGID_STATE.impulse), this.readPair(RIGID_STATE.velocityChange)];
    if (!impulse.every(Number.isFinite) || !change.every(Number.isFinite)) return;
    const velocity = this.readPair(RIGID_STATE.velocity);
    pushes.push({ id: this.id, seconds, impulse, velocity, change, supported: this.isSupported });
  }

  dispose(): void {
    this.arena.dispose();
  }

  private clearTotals(): void {
    const at = this.state >>> 2;
    this.kernels.floats.fill(0, at + RIGID_STATE.impulse, at + RIGID_STATE.inverseMass);
    this.isSupported = false;
  }

  /** Predicts its motion over the next step, and its reach. */
  beginStep(): void {
    const { timeStep, address } = this.context;
    this.kernels.call.beginCollider(this.address, address, this.shape.address);
    this.hasSupports = false;
    this.rider = -1;
    const { floats } = this.kernels;
    const { root } = this.shape;
    const at = this.state >>> 2;
    let arm = 0;
    for (let i = 0; i < 3; i++) {
      let middle = floats[at + RIGID_STATE.origin + i];
      let half = 0;
      for (let j = 0; j < 3; j++) {
        middle += (floats[at + 4 * j + i] * (root[j] + root[TREE_NODE.high + j])) / 2;
        half += (Math.abs(floats[at + 4 * j + i]) * (root[TREE_NODE.high + j] - root[j])) / 2;
      }
      this.reach[i] = middle - half;
      this.reach[3 + i] = middle + half;
      arm += (Math.abs(middle - floats[at + RIGID_STATE.center + i]) + half) ** 2;
    }
    const speed =
      this.sizeOf(RIGID_STATE.velocity) + this.sizeOf(RIGID_STATE.angularVelocity) * Math.sqrt(arm);
    const travel = 1.5 * timeStep * (speed + timeStep * this.sizeOf(RIGID_STATE.acceleration));
    this.isMoving = travel > 0;
    this.isStirring = speed > COLLIDER_CREEP;
    if (this.isStirring || this.isDynamic) this.markMoved();
    for (let i = 0; i < 6; i++) this.reach[i] += i < 3 ? -travel : travel;
  }

  private markMoved(): void {
    this.kernels.floats[(this.state >>> 2) + RIGID_STATE.hasMoved] = 1;
  }

  private sizeOf(field: number): number {
    const { floats } = this.kernels;
    const at = (this.state >>> 2) + field;
    return Math.sqrt(floats[at] ** 2 + floats[at + 1] ** 2 + floats[at + 2] ** 2);
  }

  private write(field: number, triples: number[]): void {
    this.kernels.writeVectors(this.state + 4 * field, triples);
  }

  private readPair(field: number): number[] {
    const at = this.state + 4 * field;
    return [...this.kernels.vector(at), ...this.kernels.vector(at + 16)];
  }
}
