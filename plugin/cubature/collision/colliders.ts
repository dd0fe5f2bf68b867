import type { ColliderInput, ColliderShape, CollidersInput } from "../../protocol/contacts.js";
import type { StepContext } from "../step-context.js";
import { Collider } from "./collider.js";
import { RigidShape } from "./rigid-shape.js";

/** The scene's rigid bodies and their shapes. */
export class Colliders {
  readonly all: Collider[] = [];
  readonly byId = new Map<number, Collider>();
  private readonly shapes = new Map<number, RigidShape>();

  /** `disturb` hears of each collider that comes, goes or changes, before and after. */
  constructor(
    private readonly context: StepContext,
    private readonly disturb: (collider: Collider) => void,
  ) {}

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

  dispose(): void {
    for (const item of [...this.all, ...this.shapes.values()]) item.dispose();
  }

  private readonly addShape = (shape: ColliderShape): void =>
    void this.shapes.set(shape.id, new RigidShape(shape));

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
      this.byId.set(input.id, (collider = new Collider(input.id, shape, this.context)));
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
