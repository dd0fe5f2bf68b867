import { EVENT_FIELD, EVENT_WAKE } from "../generated/layouts.js";
import { type Affine, IDENTITY, recenter } from "../math/affine.js";
import type { Vec3 } from "../math/vec3.js";
import type { CrowdInput } from "../protocol/crowd.js";
import { Anchor } from "../solver/anchor.js";
import type { CrowdInputs } from "./inputs.js";

const WEIGHTLESS: Vec3 = [0, 0, 0];
const STILL: Affine = IDENTITY.map(() => 0);
const [transform, field] = [[...IDENTITY], [...IDENTITY]];

/** Places the instances, and turns the motion of those that move into the fields that they feel. */
export class Motions {
  /** Only of the instances that have moved lately. */
  private readonly anchors = new Map<number, Anchor>();
  private readonly followed = new Set<Anchor>();

  constructor(
    private readonly inputs: CrowdInputs,
    private readonly centerOfMass: Vec3,
  ) {}

  /** The time derivative of an instance's transform. */
  velocityOf(slot: number): Affine {
    return this.anchors.get(slot)?.velocity ?? STILL;
  }

  forget(slot: number): void {
    this.anchors.delete(slot);
  }

  /** An instance that is put somewhere wakes only if it `bearsLoad`. */
  follow({ moved, transforms, seconds }: CrowdInput, simulated: number, bearsLoad: boolean): void {
    const { anchors, followed, inputs } = this;
    followed.clear();
    moved.forEach((entry, i) => {
      const slot = entry < 0 ? ~entry : entry;
      for (let j = 0; j < 12; j++) transform[j] = transforms[12 * i + j];
      if (entry < 0 || simulated === 0) {
        anchors.get(slot)?.teleport(transform);
        if (bearsLoad) inputs.addEvent(slot, EVENT_WAKE);
      } else {
        const anchor = anchors.get(slot) ?? new Anchor(inputs.transformOf(slot));
        anchors.set(slot, anchor);
        anchor.follow(transform, seconds, simulated);
        followed.add(anchor);
      }
      inputs.place(slot, transform);
    });
    anchors.forEach((anchor, slot) => {
      if (followed.has(anchor)) return;
      if (anchor.hasMoved) anchor.follow(anchor.transform, seconds, simulated);
      else anchors.delete(slot);
    });
  }

  /** Adds the fields of the next `substeps`. */
  addFields(substeps: number, timeStep: number, jiggle: number): void {
    const { inputs, centerOfMass } = this;
    this.anchors.forEach((anchor, slot) => {
      const place = inputs.addEvent(slot, EVENT_FIELD, 4 * substeps);
      for (let substep = 0; substep < substeps; substep++) {
        anchor.take(timeStep, WEIGHTLESS, field, jiggle);
        recenter(field, centerOfMass);
        inputs.writeVectors(place + 16 * substep, field);
      }
    });
  }
}
