import { CONTACT_REPORT } from "../../generated/layouts.js";
import { add, normalize, scale } from "../../math/vec3.js";
import { runtimeKernels } from "../../wasm/kernels.js";
import type { Arena } from "../../wasm/memory.js";
import type { Member } from "../member.js";
import { isSoftId, ownIdOf } from "../solver-ids.js";

/** Sums up a solved island's contacts, for the bodies that collect them: one for each thing that a body touches. */
export class ContactReporter {
  private readonly kernels = runtimeKernels();
  private readonly contact: number;

  constructor(
    arena: Arena,
    private readonly members: ReadonlyMap<number, Member>,
  ) {
    this.contact = arena.allocate(CONTACT_REPORT.words);
  }

  report(constraints: number, timeStep: number): void {
    const { kernels, contact } = this;
    for (let index = 0; (index = kernels.call.nextContact(constraints, index, contact));) {
      const first = kernels.ints[contact / 4 + CONTACT_REPORT.firstId];
      const second = kernels.ints[contact / 4 + CONTACT_REPORT.secondId];
      const impulse = kernels.floats[contact / 4 + CONTACT_REPORT.force] * timeStep;
      this.collect(first, second, impulse, 1);
      if (isSoftId(second)) this.collect(second, first, impulse, -1);
    }
  }

  private collect(own: number, other: number, impulse: number, sign: number): void {
    const contacts = this.members.get(ownIdOf(own))?.body.contacts;
    if (!contacts) return;
    const [id, soft] = [ownIdOf(other), isSoftId(other)];
    const point = this.kernels.vector(this.contact + 4 * CONTACT_REPORT.point);
    const normal = scale(this.kernels.vector(this.contact + 4 * CONTACT_REPORT.normal), sign);
    const known = contacts.find((each) => each.id === id && each.soft === soft);
    if (!known) return void contacts.push({ id, soft, point, normal, impulse });
    const share = impulse / (known.impulse += impulse);
    known.point = add(scale(known.point, 1 - share), scale(point, share));
    known.normal = normalize(add(scale(known.normal, 1 - share), scale(normal, share)));
  }
}
