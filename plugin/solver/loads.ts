import { coarseFootprint, type Share } from "../asset/footprint.js";
import { pointsIn } from "../asset/region.js";
import type { AssetData, Region } from "../asset/types.js";
import { DeformableError } from "../errors.js";
import { type Affine, transformVector } from "../math/affine.js";
import { centroid } from "../math/points.js";
import { stratify } from "../math/strata.js";
import { pointAt, scale, subtract, type Vec3 } from "../math/vec3.js";
import type { Clock } from "./clock.js";
import type { StateValues } from "./saved-state.js";

/** A poke under way: a steady force on a footprint. */
export interface Push {
  parts: Share[];
  /** In the world, N. */
  force: Vec3;
  secondsLeft: number;
}

/** A grab or an attachment: springs that pull material points to where `target` maps them in the world. */
export interface Hold {
  id: number;
  /** The collider in whose space the targets are, if they are not in the world. */
  collider?: number;
  parts: Share[];
  /** True for an attachment, which must not give way. */
  firm: boolean;
  /** The target in the step under way, at the end of this frame, and at the end of the last one. */
  target: Affine;
  goal: Affine;
  lastGoal: Affine;
}

/** Pokes beyond this many at once replace the oldest. */
const MAX_PUSHES = 32;
const ATTACHMENT_POINTS = 8;

/** What acts on one body's material points. Both solvers read this. */
export class Loads {
  pushes: Push[] = [];
  /** Pushes that last until they are released. */
  readonly tractions = new Map<number, Push>();
  readonly holds = new Map<number, Hold>();

  constructor(private readonly asset: AssetData) {}

  poke(material: Vec3, impulse: Vec3): void {
    const { duration } = this.asset.info.poke;
    const parts = coarseFootprint(this.asset, material);
    if (
      this.pushes.push({ parts, force: scale(impulse, 1 / duration), secondsLeft: duration }) > MAX_PUSHES
    ) {
      this.pushes.shift();
    }
  }

  /** The footprint keeps the bearing that the body's `transform` gives it when the grab begins. */
  grab(id: number, material: Vec3, target: Vec3, transform: Affine): void {
    const bearing = this.holds.get(id)?.goal ?? transform;
    const goal = [...bearing.slice(0, 9), ...subtract(target, transformVector(bearing, material))];
    this.hold(id, goal, false, () => coarseFootprint(this.asset, material));
  }

  attach(id: number, region: Region, transform: Affine, collider?: number): void {
    // A target in one space is no start for a move to one in another.
    if (this.holds.get(id)?.collider !== collider) this.holds.delete(id);
    const hold = this.hold(id, transform, true, () => {
      const { points } = this.asset;
      const inside = pointsIn(region, points);
      if (inside.length === 0)
        throw new DeformableError("invalid-argument", "The attached region touches none of the body.");
      return stratify(points, inside, ATTACHMENT_POINTS).map((stratum) => ({
        point: centroid(points, stratum),
        share: stratum.length / inside.length,
      }));
    });
    hold.collider = collider;
  }

  release(id: number): void {
    this.holds.delete(id);
    this.tractions.delete(id);
  }

  /** Puts each hold's target where it was when a step ends, `stepsAfter` more being due in the frame. */
  aimHolds(clock: Clock, stepsAfter: number): void {
    if (this.holds.size === 0) return;
    const progress = clock.progress(stepsAfter);
    for (const { target, goal, lastGoal } of this.holds.values()) {
      for (let i = 0; i < 12; i++) target[i] = lastGoal[i] + progress * (goal[i] - lastGoal[i]);
    }
  }

  endFrame(): void {
    if (this.holds.size > 0) for (const hold of this.holds.values()) hold.lastGoal = hold.goal;
  }

  /** Calls `apply` with each push and the share of the step that it lasts, and drops those that are over. */
  spend(timeStep: number, apply: (push: Push, share: number) => void): void {
    if (this.tractions.size > 0) for (const traction of this.tractions.values()) apply(traction, 1);
    if (this.pushes.length === 0) return;
    let kept = 0;
    for (let i = 0; i < this.pushes.length; i++) {
      const push = this.pushes[i];
      apply(push, Math.min(1, push.secondsLeft / timeStep));
      push.secondsLeft -= timeStep;
      if (push.secondsLeft > 1e-9) this.pushes[kept++] = push;
    }
    this.pushes.length = kept;
  }

  /** Pokes only: a hold belongs to whoever holds it. */
  save(): StateValues {
    const parts = this.pushes.flatMap((push) => push.parts);
    return {
      pokeSecondsLeft: this.pushes.map(({ secondsLeft }) => secondsLeft),
      pokeForces: this.pushes.flatMap(({ force }) => force),
      pokePointCounts: this.pushes.map((push) => push.parts.length),
      pokePoints: parts.flatMap(({ point }) => point),
      pokeShares: parts.map(({ share }) => share),
    };
  }

  restore({ pokeSecondsLeft, pokeForces, pokePointCounts, pokePoints, pokeShares }: StateValues): void {
    const parts = pokeShares.map((share, i) => ({ point: pointAt(pokePoints, i), share }));
    this.pushes = pokeSecondsLeft.map((secondsLeft, i) => ({
      parts: parts.splice(0, pokePointCounts[i]),
      force: pointAt(pokeForces, i),
      secondsLeft,
    }));
  }

  private hold(id: number, goal: Affine, firm: boolean, findParts: () => Share[]): Hold {
    const hold = this.holds.get(id) ?? {
      id,
      parts: findParts(),
      firm,
      target: [...goal],
      goal,
      lastGoal: goal,
    };
    hold.goal = goal;
    this.holds.set(id, hold);
    return hold;
  }
}
