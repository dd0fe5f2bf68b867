import type { ColliderInput, ColliderPush, ColliderShape, CollidersInput } from "../../protocol/contacts.js";
import { type Masks, TIME_STEP } from "../../protocol/contacts.js";
import { runtimeKernels } from "../../wasm/kernels.js";
import { Arena } from "../../wasm/memory.js";
import { rigidSolverId } from "../body.js";
import type { Member } from "./islands.js";
import { buildShapeTree, NODE_FLOATS } from "./shape-tree.js";

/** The kernels' RigidState structure, in floats. */
const STATE = {
  origin: 12,
  center: 16,
  velocity: 20,
  angularVelocity: 24,
  acceleration: 28,
  gravity: 36,
  inverseInertia: 40,
  impulse: 52,
  change: 60,
  inverseMass: 68,
  floats: 72,
} as const;

/** A collider that creeps by less than this, in m, or in a second, lets its neighbours sleep. */
const STILL = 3e-4;

/** A shape in the kernels' memory. Its masks are the unions of its parts'. */
class Shape implements Masks {
  readonly address: number;
  /** The root of its tree; empty if it has no parts. */
  readonly root: Float32Array;
  membershipMask = 0;
  collideMask = 0;
  private readonly arena = new Arena(runtimeKernels());

  constructor(shape: ColliderShape) {
    const { arena } = this;
    const kernels = runtimeKernels();
    const { nodes, leaves, feet } = buildShapeTree(shape);
    const materials = arena.allocate(4 * shape.parts.length);
    shape.parts.forEach(({ membershipMask, collideMask, frictionCombine, friction }, part) => {
      kernels.ints.set([membershipMask, collideMask, frictionCombine], (materials >>> 2) + 4 * part);
      kernels.write(materials + 16 * part + 12, [friction]);
      this.membershipMask |= membershipMask;
      this.collideMask |= collideMask;
    });
    this.root = nodes.slice(0, NODE_FLOATS);
    this.address = kernels.call.createShape(
      arena.address,
      arena.copy(nodes),
      nodes.length / NODE_FLOATS,
      arena.copy(leaves),
      materials,
      arena.copy(feet),
      feet.length / 4,
    );
  }

  dispose(): void {
    this.arena.dispose();
  }
}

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
  /** A body near it in that step, through which the others near it join one island. */
  rider: Member | undefined = undefined;
  /** Where it was when it last disturbed its neighbours. */
  private readonly settled = new Float64Array(12);
  /** Its last input, while the steps have taken it elsewhere. */
  strayedFrom: ColliderInput | undefined = undefined;
  private input?: ColliderInput;
  private inverseMass = 0;
  private readonly kernels = runtimeKernels();
  private readonly arena = new Arena(this.kernels);
  private readonly state = this.arena.allocate(STATE.floats);

  constructor(
    readonly id: number,
    public shape: Shape,
  ) {
    this.address = this.kernels.call.createCollider(this.arena.address, rigidSolverId(id), this.state);
  }

  /** Whether the step just solved has a soft body's force on it. */
  get isPushed(): boolean {
    return this.sizeOf(STATE.impulse) + this.sizeOf(STATE.impulse + 4) > 0;
  }

  differsFrom({ transform, inverseMass }: ColliderInput, shape: Shape): boolean {
    for (let i = 0; i < 12; i++) if (Math.abs(transform[i] - this.settled[i]) > STILL) return true;
    return shape !== this.shape || inverseMass !== this.inverseMass;
  }

  update(input: ColliderInput, shape: Shape, isChanged: boolean): void {
    if (isChanged) this.settled.set(input.transform);
    this.input = input;
    this.strayedFrom = undefined;
    this.shape = shape;
    this.isDynamic = (this.inverseMass = input.inverseMass) > 0;
    this.write(0, input.transform);
    this.write(STATE.center, input.centerOfMass);
    this.write(STATE.velocity, input.velocity);
    this.write(STATE.acceleration, input.acceleration);
    this.write(STATE.gravity, input.gravity);
    this.write(STATE.inverseInertia, input.inverseInertia);
    this.kernels.floats[(this.state >>> 2) + STATE.inverseMass] = input.inverseMass;
    this.beginStep();
  }

  /** Moves it through the step just solved, and adds to `pushes` if it was pushed. */
  endStep(seconds: number, pushes: ColliderPush[]): void {
    this.strayedFrom = this.input;
    const supported = Boolean(this.kernels.call.endCollider(this.address, TIME_STEP));
    if (this.isDynamic && this.isPushed) {
      const [impulse, change] = [this.readPair(STATE.impulse), this.readPair(STATE.change)];
      if (impulse.every(Number.isFinite) && change.every(Number.isFinite))
        pushes.push({
          id: this.id,
          seconds,
          impulse,
          velocity: this.readPair(STATE.velocity),
          change,
          supported,
        });
    }
    this.beginStep();
  }

  dispose(): void {
    this.arena.dispose();
  }

  private beginStep(): void {
    this.kernels.call.beginCollider(this.address, this.shape.address, TIME_STEP);
    this.hasSupports = false;
    this.rider = undefined;
    const { floats } = this.kernels;
    const { root } = this.shape;
    const at = this.state >>> 2;
    let arm = 0;
    for (let i = 0; i < 3; i++) {
      let middle = floats[at + STATE.origin + i];
      let half = 0;
      for (let j = 0; j < 3; j++) {
        middle += (floats[at + 4 * j + i] * (root[j] + root[4 + j])) / 2;
        half += (Math.abs(floats[at + 4 * j + i]) * (root[4 + j] - root[j])) / 2;
      }
      this.reach[i] = middle - half;
      this.reach[3 + i] = middle + half;
      arm += (Math.abs(middle - floats[at + STATE.center + i]) + half) ** 2;
    }
    const speed = this.sizeOf(STATE.velocity) + this.sizeOf(STATE.angularVelocity) * Math.sqrt(arm);
    const travel = 1.5 * TIME_STEP * (speed + TIME_STEP * this.sizeOf(STATE.acceleration));
    this.isMoving = travel > 0;
    this.isStirring = speed > STILL;
    for (let i = 0; i < 6; i++) this.reach[i] += i < 3 ? -travel : travel;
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

/** The scene's rigid bodies and their shapes. */
export class Colliders {
  readonly all: Collider[] = [];
  private readonly byId = new Map<number, Collider>();
  private readonly shapes = new Map<number, Shape>();

  /** `disturb` hears of each collider that comes, goes or changes, before and after. */
  constructor(private readonly disturb: (collider: Collider) => void) {}

  update({ addedShapes, removedShapes, colliders, removedColliders }: CollidersInput): void {
    addedShapes?.forEach(this.addShape);
    colliders?.forEach(this.place);
    removedColliders?.forEach(this.remove);
    removedShapes?.forEach(this.removeShape);
    // One that is not in the frame is still where it was said to be.
    for (let i = 0; i < this.all.length; i++) {
      const { strayedFrom, shape } = this.all[i];
      if (strayedFrom) this.all[i].update(strayedFrom, shape, false);
    }
  }

  /** Moves them all through the step that began `seconds` after the frame's first. */
  endStep(seconds: number, pushes: ColliderPush[]): void {
    for (let i = 0; i < this.all.length; i++)
      if (this.all[i].isMoving || this.all[i].rider) this.all[i].endStep(seconds, pushes);
  }

  dispose(): void {
    for (const item of [...this.all, ...this.shapes.values()]) item.dispose();
  }

  private readonly addShape = (shape: ColliderShape): void =>
    void this.shapes.set(shape.id, new Shape(shape));

  private readonly removeShape = (id: number): void => {
    this.shapes.get(id)?.dispose();
    this.shapes.delete(id);
  };

  private readonly place = (input: ColliderInput): void => {
    const shape = this.shapes.get(input.shapeId);
    // A body that Havok has lost to infinity is nowhere.
    const isSomewhere = Number.isFinite(
      input.transform[0] + input.transform[9] + input.transform[10] + input.transform[11],
    );
    if (!shape?.root.length || !isSomewhere) return this.remove(input.id);
    let collider = this.byId.get(input.id);
    const isChanged = collider?.differsFrom(input, shape) ?? true;
    if (!collider) {
      this.byId.set(input.id, (collider = new Collider(input.id, shape)));
      this.all.push(collider);
    } else if (isChanged) this.disturb(collider);
    collider.update(input, shape, isChanged);
    if (isChanged) this.disturb(collider);
  };

  private readonly remove = (id: number): void => {
    const collider = this.byId.get(id);
    if (!collider) return;
    this.disturb(collider);
    this.byId.delete(id);
    this.all.splice(this.all.indexOf(collider), 1);
    collider.dispose();
  };
}
