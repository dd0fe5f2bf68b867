import { outwardNormal, signedDistance } from "../../asset/distance-grid.js";
import { footprint } from "../../asset/footprint.js";
import { regionContains } from "../../asset/region.js";
import { type Random, range, shuffle } from "../../math/random.js";
import { stratify } from "../../math/strata.js";
import {
  add,
  cross,
  distance,
  dot,
  normalize,
  pointAt,
  scale,
  sizeOf,
  subtract,
  type Vec3,
} from "../../math/vec3.js";
import { POKE_SHARE, type PreparedBody } from "../body/prepared-body.js";
import { meanOf } from "../math/rigid-fit.js";
import { measureVolume } from "../mesh/solid.js";
import { pinsSkeleton } from "../../skin/recipe.js";
import type { EventOf, Scenario } from "./types.js";

/** A poke presses at most this share of Young's modulus on the disc of its footprint. */
const MOST_PRESSURE = 0.3;
/** On a material that yields, it presses at most this many times the stress at which that flows with this plastic strain. */
const HARDNESS = 1.5;
const DENT_STRAIN = 0.1;
/** How far a scenario moves the surface, in shares of the body's size. */
const TRAINING_REACH = [0.08, 0.3] as const;
const TEST_REACH = [0.07, 0.28] as const;
/** A factor on those for flesh, which is never far from a bone. */
const FLESH_REACH = 0.35;
/** How far a jerk would move flesh that rang at the body's slowest frequency, in the same shares. */
const JERK_REACH = 0.04;
const SNAPSHOTS = 12;
/** In periods. Training runs can be short: what happens later is the same few slow modes. */
const TRAINING_LENGTH = 0.7;
const TEST_LENGTH = 2;

/** Mostly a share of the width of a cube of the same volume, and always enough for the grid to see. */
export function pokeRadius({ bounds, volume, body }: PreparedBody): number {
  return Math.max(0.22 * Math.cbrt(measureVolume(volume)) + 0.07 * sizeOf(bounds), 1.5 * body.grid.cellSize);
}

/** Makes random loads that suit one body. */
export class Generator {
  private readonly size: number;
  private readonly reach: number;
  private readonly radius: number;
  private readonly period: number;
  /** √(E / ρ) */
  private readonly speed: number;
  private readonly volume: number;
  private readonly center: Vec3;
  /** Particles near the surface and away from the pins. */
  private readonly skin: number[];

  constructor(
    private readonly prepared: PreparedBody,
    private readonly random: Random,
    private readonly strength: number,
  ) {
    const { positions, material, pins, grid } = prepared.body;
    this.size = sizeOf(prepared.bounds);
    this.reach = this.size * (pinsSkeleton(prepared.recipe) ? FLESH_REACH : 1);
    this.radius = pokeRadius(prepared);
    this.period = prepared.period;
    this.speed = Math.sqrt(material.youngsModulus / material.density);
    this.volume = measureVolume(prepared.volume);
    this.center = meanOf({ values: positions, stride: 3 });
    const nearSurface = range(positions.length / 3).filter(
      (i) => signedDistance(prepared.volume, pointAt(positions, i)) > -grid.cellSize / 2,
    );
    const clearOfPins = (margin: number): number[] =>
      nearSurface.filter((i) => !pins.some((pin) => regionContains(pin, pointAt(positions, i), margin)));
    const clear = clearOfPins(this.radius);
    this.skin = clear.length > 0.2 * nearSurface.length ? clear : clearOfPins(0);
  }

  /** Points spread evenly over the surface, in random order. */
  spots(count: number): Vec3[] {
    const { positions } = this.prepared.body;
    const strata = shuffle(stratify(positions, this.skin, count), this.random);
    return range(count).map((i) => {
      const stratum = strata[i % strata.length];
      const point = pointAt(positions, stratum[Math.floor(this.random() * stratum.length)]);
      return subtract(
        point,
        scale(outwardNormal(this.prepared.volume, point), signedDistance(this.prepared.volume, point)),
      );
    });
  }

  /** A poke like a player's, followed until it has died down somewhat. */
  testPoke(spot: Vec3): Scenario {
    const push = this.push(spot, this.inward(spot, 0.35), POKE_SHARE * this.period);
    return this.aimed([push], TEST_REACH, TEST_LENGTH, 60);
  }

  poke(spot: Vec3): Scenario {
    return this.aimed([this.push(spot, this.inward(spot, 0.6), this.between(0.08, 0.35) * this.period)]);
  }

  pull(spot: Vec3): Scenario {
    return this.aimed([
      this.push(spot, scale(this.inward(spot, 1.5), -0.7), this.between(0.25, 0.5) * this.period),
    ]);
  }

  /** Two opposite pushes, which dent the body without swaying it. */
  pinch(spot: Vec3): Scenario {
    const direction = this.inward(spot, 0.2);
    const stride = scale(direction, this.prepared.volume.spacing);
    let exit = add(spot, scale(stride, 2));
    while (signedDistance(this.prepared.volume, exit) < 0 && distance(exit, spot) < 2 * this.size)
      exit = add(exit, stride);
    const firmness = Math.min(0.8, distance(exit, spot) / (3 * this.radius));
    const hold = this.between(0.2, 0.35) * this.period;
    return this.aimed(
      [this.push(spot, scale(direction, firmness), hold), this.push(exit, scale(direction, -firmness), hold)],
      TRAINING_REACH,
      0.45,
    );
  }

  /** A jolt and a twist of the support. */
  shake(): Scenario {
    const magnitude = (0.4 * this.speed ** 2) / this.size;
    const angularAcceleration = scale(this.direction(), (this.between(0, 3) * magnitude) / this.size);
    const acceleration = subtract(
      scale(this.direction(), magnitude),
      cross(angularAcceleration, this.center),
    );
    return this.aimed(
      [
        {
          type: "field",
          start: 0,
          end: this.between(0.2, 0.5) * this.period,
          acceleration,
          angularAcceleration,
        },
      ],
      TRAINING_REACH,
      1,
    );
  }

  /** A jerk of the bones in one part of the body, as the inertial force on a wide footprint. */
  jerk(spot: Vec3): Scenario {
    const radius = this.between(0.15, 0.5) * this.size;
    const touched = footprint(this.prepared.body.positions, spot, radius);
    const acceleration = JERK_REACH * this.size * ((2 * Math.PI) / this.period) ** 2;
    // The footprint's middle gets that acceleration.
    const densest = touched.reduce((most, { share }) => Math.max(most, share), 0);
    const perBody = (3 * this.strength * acceleration) / (densest * this.prepared.body.positions.length);
    const push = this.push(spot, this.direction(), this.between(0.2, 0.5) * this.period);
    return this.aimed(
      [{ ...push, radius, acceleration: scale(this.direction(), perBody) }],
      TRAINING_REACH,
      1,
    );
  }

  /** A fall onto a floor that faces `up`. Turning the floor is the same as turning the body. */
  drop(up: Vec3): Scenario {
    const sideways = scale(cross(up, this.direction()), this.between(0, 0.4));
    const velocity = scale(subtract(sideways, up), this.speedFor(this.strength * this.between(0.15, 0.45)));
    return { ...this.unaimed([this.wall(up, 0, Infinity)], 0.9), velocity };
  }

  /** Plates that close in from the side that `normal` points away from and, on a free body, from the other side too. */
  squeeze(normal: Vec3): Scenario {
    const normals = this.prepared.body.pins.length === 0 ? [normal, scale(normal, -1)] : [normal];
    const width = -this.lowest(normal) - this.lowest(scale(normal, -1));
    const seconds = 0.5 * this.period;
    const travel = Math.min(0.45, this.strength * this.between(0.15, 0.3)) * width;
    return this.unaimed(
      normals.map((facing) => this.wall(facing, travel / (seconds * normals.length), seconds)),
      TRAINING_LENGTH,
    );
  }

  direction(): Vec3 {
    const [height, angle] = [this.between(-1, 1), this.between(0, 2 * Math.PI)];
    return [
      Math.sqrt(1 - height ** 2) * Math.cos(angle),
      height,
      Math.sqrt(1 - height ** 2) * Math.sin(angle),
    ];
  }

  /** From the body towards its pins. */
  towardsPins(): Vec3 {
    const { positions, pins } = this.prepared.body;
    const held = range(positions.length / 3)
      .map((i) => pointAt(positions, i))
      .filter((point) => regionContains(pins[0], point));
    return normalize(
      add(
        normalize(subtract(scale(held.reduce(add), 1 / held.length), this.center)),
        scale(this.direction(), 0.4),
      ),
    );
  }

  /** In Young's moduli, on the disc of a poke's footprint. */
  private get pressure(): number {
    const { yieldStrain, hardening = 0 } = this.prepared.body.material;
    return Math.min(
      MOST_PRESSURE,
      yieldStrain ? HARDNESS * (yieldStrain + hardening * DENT_STRAIN) : Infinity,
    );
  }

  /** The speed whose energy squashes a bar of the material by this strain. */
  private speedFor(strain: number): number {
    const { yieldStrain, hardening = 0 } = this.prepared.body.material;
    const excess = yieldStrain ? Math.max(0, strain - yieldStrain) : 0;
    return this.speed * Math.sqrt(strain ** 2 - excess ** 2 / (1 + hardening));
  }

  private between(low: number, high: number): number {
    return low + (high - low) * this.random();
  }

  private inward(spot: Vec3, slant: number): Vec3 {
    return normalize(
      subtract(scale(this.direction(), slant * this.random()), outwardNormal(this.prepared.volume, spot)),
    );
  }

  private push(point: Vec3, direction: Vec3, end: number): EventOf<"push"> {
    const strongest =
      (this.strength * this.pressure * this.speed ** 2 * Math.PI * this.radius ** 2) / this.volume;
    return {
      type: "push",
      start: 0,
      end,
      point,
      radius: this.radius,
      acceleration: scale(direction, strongest),
    };
  }

  private lowest(normal: Vec3): number {
    const { positions } = this.prepared.body;
    return range(positions.length / 3).reduce(
      (least, i) => Math.min(least, dot(normal, pointAt(positions, i))),
      Infinity,
    );
  }

  /** A wall acts on the nodes behind it, which particles feel from about half a cell away. */
  private wall(normal: Vec3, speed: number, end: number): EventOf<"wall"> {
    const point = scale(normal, this.lowest(normal) - this.prepared.body.grid.cellSize / 2);
    return {
      type: "wall",
      start: 0,
      end,
      point,
      normal,
      velocity: scale(normal, speed),
      friction: this.between(0.1, 0.8),
    };
  }

  private unaimed(events: Scenario["events"], periods: number, snapshots = SNAPSHOTS): Scenario {
    const snapshotTimes = range(snapshots).map((i) => (periods * this.period * (i + 1)) / snapshots);
    return { events, snapshotTimes, aim: { within: 0 } };
  }

  private aimed(
    events: Scenario["events"],
    [low, high]: readonly number[] = TRAINING_REACH,
    periods = TRAINING_LENGTH,
    snapshots = SNAPSHOTS,
  ): Scenario {
    const within = Math.min(events[0].end + 0.2 * this.period, 0.5 * this.period);
    return {
      ...this.unaimed(events, periods, snapshots),
      aim: { displacement: this.strength * this.between(low, high) * this.reach, within },
    };
  }
}
