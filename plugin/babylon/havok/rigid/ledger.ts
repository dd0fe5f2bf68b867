import { TIME_STEP } from "../../../protocol/contacts.js";

/** For how long a late kick is made up for, and a steady force is kept up without word from the simulation. */
const PATIENCE_SECONDS = 0.25;

/** A linear vector followed by an angular one. */
export type Six = number[];
export const six = (): Six => [0, 0, 0, 0, 0, 0];

export const isNonzero = (value: number): boolean => value !== 0;

/** The part that two numbers have in common. */
export const agreed = (a: number, b: number): number => (a * b <= 0 ? 0 : Math.abs(a) < Math.abs(b) ? a : b);

export function addTo(sum: Six, term: Six, factor: number): void {
  for (let i = 0; i < 6; i++) sum[i] += factor * term[i];
}

/**
 * The soft bodies' impulse on a rigid body in one step, as two parts. The `kick` changes its velocity, by `change`,
 * as the step begins. The `balance` is spread over the step, and cancels gravity and whatever else acts on it.
 */
export interface StepImpulse {
  start: number;
  end: number;
  /** The velocity that the change starts from. */
  from: Six;
  change: Six;
  kick: Six;
  balance: Six;
  /** What a support is to cancel must come before Havok's step, in which that is resolved. */
  supported: boolean;
  /** The time up to which it has been paid; −∞ before the kick. */
  paidUntil: number;
}

/**
 * The impulses that a rigid body is owed, and when. The soft bodies run ahead of Havok, with steps of their own
 * length; paying a part before each of Havok's steps and a part after it gives the body both the displacement and
 * the velocity that the contact solve found. Times are the simulation's.
 */
export class Ledger {
  private readonly entries: StepImpulse[] = [];
  /** The simulation's last step, if it pushed the body. Its balance goes on while a reply is late. */
  private last?: StepImpulse;
  private loanedSeconds = 0;
  private readonly refund = six();
  private owesRefund = false;

  get isEmpty(): boolean {
    return this.entries.length === 0 && !this.last && !this.owesRefund;
  }

  /** Comes before the entries of each reply that has steps. */
  settle(): void {
    if (this.last && this.loanedSeconds > 0) {
      addTo(this.refund, this.last.balance, -this.loanedSeconds / TIME_STEP);
      this.owesRefund = true;
    }
    this.last = undefined;
    this.loanedSeconds = 0;
  }

  add(entry: StepImpulse, isLast: boolean): void {
    this.entries.push(entry);
    if (isLast) this.last = entry;
  }

  /** Havok's clock has been set forward to `now`, so nothing is late for having been due before that. */
  postpone(now: number): void {
    for (const entry of this.entries) {
      if (entry.paidUntil > -Infinity || entry.start >= now) continue;
      entry.end += now - entry.start;
      entry.start = now;
    }
  }

  /**
   * A support acts both in the contact solve and in Havok. What it has already done to a body's `velocity` must not
   * be done again by a kick, or the body would rattle. This uses up `velocity`.
   */
  revise(velocity: Six, toImpulse: (change: Six, impulse: Six) => void): void {
    for (const { supported, paidUntil, from, change, kick } of this.entries) {
      if (paidUntil > -Infinity) continue;
      if (supported) {
        for (let i = 0; i < 6; i++) {
          change[i] -= agreed(velocity[i] - from[i], change[i]);
          from[i] = velocity[i];
        }
        toImpulse(change, kick);
      }
      addTo(velocity, change, 1);
    }
  }

  /** Adds what is due before, during and after Havok's step from `from` to `to`. */
  pay(from: number, to: number, before: Six, during: Six, after: Six): void {
    const { entries, last } = this;
    for (const entry of entries) {
      if (entry.start >= to - 1e-9) break;
      if (entry.paidUntil === -Infinity) {
        const share = (to - Math.max(entry.start, from - PATIENCE_SECONDS)) / (to - from);
        addTo(before, entry.kick, share);
        addTo(after, entry.kick, 1 - share);
        entry.paidUntil = entry.start;
      }
      const until = Math.min(to, entry.end);
      addTo(entry.supported ? before : during, entry.balance, (until - entry.paidUntil) / TIME_STEP);
      entry.paidUntil = until;
    }
    while (entries.length > 0 && entries[0].paidUntil >= entries[0].end) entries.shift();
    if (last) {
      const seconds = Math.min(to - last.end, PATIENCE_SECONDS) - this.loanedSeconds;
      if (seconds > 1e-9) {
        addTo(last.supported ? before : during, last.balance, seconds / TIME_STEP);
        this.loanedSeconds += seconds;
      }
    }
    if (this.owesRefund) {
      addTo(during, this.refund, 1);
      this.refund.fill(0);
      this.owesRefund = false;
    }
  }

  /** Takes a velocity from `now` to `then`, which may be earlier, and writes the displacement on the way. */
  predict(now: number, then: number, acceleration: Six, velocity: Six, displacement: Six): void {
    displacement.fill(0);
    addTo(displacement, velocity, then - now);
    let free = then < now && this.last ? 0 : then - now;
    for (const { start, end, change, paidUntil } of this.entries) {
      free -= Math.max(0, Math.min(then, end) - Math.max(now, start));
      if (paidUntil > -Infinity) continue;
      addTo(velocity, change, 1);
      addTo(displacement, change, Math.max(0, then - start));
    }
    addTo(velocity, acceleration, free);
    addTo(displacement, acceleration, (free * free) / 2);
  }
}
