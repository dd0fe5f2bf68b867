import { add, length, pointAt, scale } from "../../../math/vec3.js";
import { type ColliderInput, type ColliderPush, TIME_STEP } from "../../../protocol/contacts.js";
import { Carrying } from "./carrying.js";
import { addTo, isNonzero, Ledger, six, type Six } from "./ledger.js";
import type { Havok, Instance } from "../plugin.js";

/** Havok takes four substeps, so a steady force moves a body as if this share of its impulse came first. */
const EARLY_SHARE = 5 / 8;

const [sample, before, during] = [six(), six(), six()];

/** The rigid body, as its impulses need it. */
interface Recipient {
  readonly input: ColliderInput;
  readonly exists: boolean;
  readonly isStale: boolean;
  readonly gravityFactor: number;
  readonly toImpulse: (change: Six, out: Six) => Six;
  readVelocity(out: Six): void;
}

/** Gives a rigid body what the soft bodies owe it. */
export class Impulses {
  readonly ledger = new Ledger();
  /** The impulse given since this was last cleared. */
  readonly paid = six();
  /** What is due after the step under way. */
  private readonly after = six();
  private readonly carrying: Carrying;

  constructor(
    private readonly rigid: Recipient,
    private readonly instance: Instance,
    private readonly havok: Havok,
  ) {
    this.carrying = new Carrying(havok);
  }

  /** `start` is the simulation's time at the first step of the frame that had this push. */
  record(
    { seconds, impulse, velocity, change, supported }: ColliderPush,
    start: number,
    isLast: boolean,
  ): void {
    const kick = this.rigid.toImpulse(change, six());
    const balance = impulse.map((value, i) => value - kick[i]);
    if (supported) this.lighten(balance);
    start += seconds;
    const end = start + TIME_STEP;
    const from = velocity.map((value, i) => value - change[i]);
    this.ledger.add({ start, end, from, change, kick, balance, supported, paidUntil: -Infinity }, isLast);
  }

  /** Makes it lose the way that it would go from `from` to `to`, and takes that off its `input`. */
  holdBack(from: number, to: number): void {
    const { velocity, transform, centerOfMass } = this.rigid.input;
    for (const sign of [-1, 1]) {
      const start = sign < 0 ? from : to;
      const change = velocity.map((value, i) => (i < 3 ? sign * value : 0));
      const kick = this.rigid.toImpulse(change, six());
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
    const { gravity, inverseMass } = this.rigid.input;
    this.revise();
    this.ledger.pay(from, to, before.fill(0), during.fill(0), this.after.fill(0));
    if (inverseMass === 0) return;
    let unbalanced = 0;
    for (let i = 0; i < 3; i++) {
      sample[i] = (gravity[i] * (to - from)) / inverseMass;
      sample[3 + i] = 0;
      unbalanced += (during[i] + sample[i]) ** 2 - (sample[i] / 4) ** 2;
    }
    const isCarried = unbalanced < 0 && !this.rigid.isStale;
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
    if (!this.rigid.exists) return;
    this.carrying.afterStep(this.instance.hpBodyId, this.rigid.gravityFactor);
    this.apply(this.after);
  }

  /**
   * A support's part of the balance only has Havok find again what the contact solve found. Havok does not quite
   * cancel a load beyond a body's weight, and what is left would shake it, so the support gets no more than that.
   */
  private lighten(balance: Six): void {
    const { gravity, inverseMass } = this.rigid.input;
    const weight = scale(gravity, TIME_STEP / inverseMass);
    const load = length(add(pointAt(balance, 0), weight));
    const share = Math.min(1, length(weight) / load || 0);
    for (let i = 0; i < 6; i++) balance[i] = share * balance[i] - (i < 3 ? (1 - share) * weight[i] : 0);
  }

  revise(): void {
    if (this.ledger.isEmpty) return;
    this.rigid.readVelocity(sample);
    this.ledger.revise(sample, this.rigid.toImpulse);
  }

  private apply(impulse: Six): void {
    const { havok, instance } = this;
    if (this.rigid.input.inverseMass === 0 || !impulse.some(isNonzero)) return;
    // Setting the velocity spares finding the centre of mass, where a linear impulse would have to go.
    const velocity = havok.HP_Body_GetLinearVelocity(instance.hpBodyId)[1];
    for (let i = 0; i < 3; i++) velocity[i] += impulse[i] * this.rigid.input.inverseMass;
    havok.HP_Body_SetLinearVelocity(instance.hpBodyId, velocity);
    havok.HP_Body_ApplyAngularImpulse(instance.hpBodyId, [impulse[3], impulse[4], impulse[5]]);
    addTo(this.paid, impulse, 1);
  }
}
