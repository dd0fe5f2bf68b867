import { padPoints } from "../math/points.js";
import type { ColliderInput, ColliderOutput } from "../simulation/contact-protocol.js";
import type { FrameInput } from "../simulation/protocol.js";
import { runtimeKernels } from "../wasm/kernels.js";
import { Arena } from "../wasm/memory.js";
import { rigidMoverId, TIME_STEP } from "./body.js";
import { buildShapeTree, NODE_FLOATS } from "./shape-tree.js";

/** The kernels' RigidState structure, in floats. */
const STATE = {
  origin: 12,
  velocity: 20,
  angularVelocity: 24,
  impulse: 44,
  angularImpulse: 48,
  inverseMass: 52,
  floats: 56,
} as const;

interface Shape {
  arena: Arena;
  tree: number;
  nodeCount: number;
}

/** A rigid body as the contact solve sees it. */
export class Collider {
  /** Of the kernels' Collider structure. */
  readonly address: number;
  /** The two corners of a box that it will not leave in the next step. */
  readonly reach = new Float64Array(6);
  private moving = false;
  private readonly kernels = runtimeKernels();
  private readonly arena = new Arena(this.kernels);
  private readonly state = this.arena.allocate(STATE.floats);

  constructor(
    public input: ColliderInput,
    public shape: Shape,
  ) {
    this.address = this.kernels.call.createCollider(this.arena.address, rigidMoverId(input.id), this.state);
  }

  get isDynamic(): boolean {
    return this.input.inverseMass > 0;
  }

  get isMoving(): boolean {
    return this.moving;
  }

  /** Whether the step just solved put a force on it. */
  get isPushed(): boolean {
    return Boolean(this.kernels.call.isPushed(this.address));
  }

  update(input: ColliderInput, shape: Shape): void {
    const { transform, centerOfMass, velocity, angularVelocity, acceleration, inverseInertia } = (this.input =
      input);
    this.shape = shape;
    const vectors = padPoints([
      ...transform,
      ...centerOfMass,
      ...velocity,
      ...angularVelocity,
      ...acceleration,
      ...inverseInertia,
    ]);
    this.kernels.view(this.state, STATE.floats).fill(0).set(vectors);
    this.kernels.write(this.state + 4 * STATE.inverseMass, [input.inverseMass, input.friction]);
    this.findReach();
  }

  findReach(): void {
    const { floats } = this.kernels;
    const [at, root] = [this.state >>> 2, this.shape.tree >>> 2];
    const speed = (field: number): number =>
      Math.hypot(floats[at + field], floats[at + field + 1], floats[at + field + 2]);
    const radius = Math.hypot(
      floats[root + 4] - floats[root],
      floats[root + 5] - floats[root + 1],
      floats[root + 6] - floats[root + 2],
    );
    const travel = 1.5 * TIME_STEP * (speed(STATE.velocity) + speed(STATE.angularVelocity) * radius);
    this.moving = travel > 0;
    for (let i = 0; i < 3; i++) {
      let middle = floats[at + STATE.origin + i];
      let half = travel;
      for (let j = 0; j < 3; j++) {
        middle += (floats[at + 4 * j + i] * (floats[root + j] + floats[root + 4 + j])) / 2;
        half += (Math.abs(floats[at + 4 * j + i]) * (floats[root + 4 + j] - floats[root + j])) / 2;
      }
      this.reach[i] = middle - half;
      this.reach[3 + i] = middle + half;
    }
  }

  /** Undefined if nothing has pushed it. */
  describe(): ColliderOutput | undefined {
    const impulse = this.kernels.vector(this.state + 4 * STATE.impulse);
    const angularImpulse = this.kernels.vector(this.state + 4 * STATE.angularImpulse);
    return this.isDynamic && [...impulse, ...angularImpulse].some((value) => value !== 0)
      ? { id: this.input.id, impulse, angularImpulse }
      : undefined;
  }

  dispose(): void {
    this.arena.dispose();
  }
}

const isSame = (a: ColliderInput, b: ColliderInput): boolean =>
  a.shapeId === b.shapeId &&
  a.friction === b.friction &&
  a.membershipMask === b.membershipMask &&
  a.collideMask === b.collideMask &&
  a.inverseMass === b.inverseMass &&
  a.transform.every((value, i) => value === b.transform[i]);

/** The scene's rigid bodies and their shapes. */
export class Colliders {
  all: Collider[] = [];
  private readonly byId = new Map<number, Collider>();
  private readonly shapes = new Map<number, Shape>();

  /** Takes a frame's colliders. Calls `disturb` for each that came, went or changed, before and after. */
  update(frame: FrameInput, disturb: (collider: Collider) => void): void {
    for (const shape of frame.addedShapes ?? []) {
      const tree = buildShapeTree(shape);
      const arena = new Arena(runtimeKernels());
      this.shapes.get(shape.id)?.arena.dispose();
      this.shapes.set(shape.id, { arena, tree: arena.copy(tree), nodeCount: tree.length / NODE_FLOATS });
    }
    for (const id of frame.removedShapes ?? []) {
      this.shapes.get(id)?.arena.dispose();
      this.shapes.delete(id);
    }
    const gone = new Set(this.all);
    this.all = [];
    for (const input of frame.colliders ?? []) {
      const shape = this.shapes.get(input.shapeId);
      if (!shape?.nodeCount) continue;
      const known = this.byId.get(input.id);
      const collider = known ?? new Collider(input, shape);
      const changed = !known || !isSame(known.input, input);
      if (known && changed) disturb(known);
      collider.update(input, shape);
      if (changed) disturb(collider);
      gone.delete(collider);
      this.byId.set(input.id, collider);
      this.all.push(collider);
    }
    for (const collider of gone) {
      disturb(collider);
      this.byId.delete(collider.input.id);
      collider.dispose();
    }
  }

  dispose(): void {
    for (const collider of this.all) collider.dispose();
    for (const shape of this.shapes.values()) shape.arena.dispose();
  }
}
