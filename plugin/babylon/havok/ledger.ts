import { TIME_STEP } from "../../simulation/contact-protocol.js";

/** Havok takes four substeps, so a steady force moves a body as if this share of its impulse came first. */
const EARLY_SHARE = 5 / 8;
/** For how long a late kick is made up for, and a steady force is kept up without word from the simulation. */
const PATIENCE_SECONDS = 0.25;

/** A linear vector followed by an angular one. */
export type Six = number[];
export const six = (): Six => [0, 0, 0, 0, 0, 0];

export function addTo(sum: Six, term: Six, factor: number): void {
  for (let i = 0; i < 6; i++) sum[i] += factor * term[i];
}

/**
 * The soft bodies' impulse on a rigid body in one step, as two parts. The `kick` changes its velocity, by `change`,
 * as the step begins. The `balance` is spread over the step, and cancels gravity and whatever else acts on it.
 */
export interface Entry {
  start: number;
  change: Six;
  kick: Six;
  balance: Six;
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
  private readonly entries: Entry[] = [];
  /** The simulation's last step, if it pushed the body. Its balance goes on while a reply is late. */
  private last?: Entry;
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

  add(entry: Entry, isLast: boolean): void {
    this.entries.push(entry);
    if (isLast) this.last = entry;
  }

  /** Havok's clock has been set forward to `now`, so nothing is late for having been due before that. */
  postpone(now: number): void {
    for (const entry of this.entries)
      if (entry.paidUntil === -Infinity) entry.start = Math.max(entry.start, now);
  }

  /** Adds what is due before and after Havok's step from `from` to `to`. */
  pay(from: number, to: number, before: Six, after: Six): void {
    const { entries, last } = this;
    for (const entry of entries) {
      if (entry.start >= to - 1e-9) break;
      if (entry.paidUntil === -Infinity) {
        const share = (to - Math.max(entry.start, from - PATIENCE_SECONDS)) / (to - from);
        addTo(before, entry.kick, share);
        addTo(after, entry.kick, 1 - share);
        entry.paidUntil = entry.start;
      }
      const until = Math.min(to, entry.start + TIME_STEP);
      payBalance(entry, until - entry.paidUntil, before, after);
      entry.paidUntil = until;
    }
    while (entries.length > 0 && entries[0].paidUntil >= entries[0].start + TIME_STEP) entries.shift();
    if (last) {
      const seconds = Math.min(to - last.start - TIME_STEP, PATIENCE_SECONDS) - this.loanedSeconds;
      if (seconds > 1e-9) {
        payBalance(last, seconds, before, after);
        this.loanedSeconds += seconds;
      }
    }
    if (this.owesRefund) {
      addTo(before, this.refund, EARLY_SHARE);
      addTo(after, this.refund, 1 - EARLY_SHARE);
      this.refund.fill(0);
      this.owesRefund = false;
    }
  }

  /** Takes a velocity from `now` to `then`, which may be earlier, and writes the displacement on the way. */
  predict(now: number, then: number, acceleration: Six, velocity: Six, displacement: Six): void {
    displacement.fill(0);
    addTo(displacement, velocity, then - now);
    let free = then < now && this.last ? 0 : then - now;
    for (const { start, change, paidUntil } of this.entries) {
      free -= Math.max(0, Math.min(then, start + TIME_STEP) - Math.max(now, start));
      if (paidUntil > -Infinity) continue;
      addTo(velocity, change, 1);
      addTo(displacement, change, Math.max(0, then - start));
    }
    addTo(velocity, acceleration, free);
    addTo(displacement, acceleration, (free * free) / 2);
  }
}

/** What a support is to cancel must come before the step, in which Havok resolves it. */
function payBalance({ balance, supported }: Entry, seconds: number, before: Six, after: Six): void {
  const early = supported ? 1 : EARLY_SHARE;
  addTo(before, balance, (early * seconds) / TIME_STEP);
  addTo(after, balance, ((1 - early) * seconds) / TIME_STEP);
}
