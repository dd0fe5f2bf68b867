import type { AssetInfo } from "../../plugin/asset/types.js";
import { checkRegion, middleOf } from "../../plugin/babylon/interaction/regions.js";
import { checkNumber, checkObject, checkVector, refuse } from "../../plugin/client/arguments.js";
import { type AssetSource, loadDeformableAssetAsync } from "../../plugin/client/asset.js";
import { Tunables } from "../../plugin/client/tunables.js";
import { DeformableError } from "../../plugin/errors.js";
import { add, pointAt, scale, subtract, type Vec3 } from "../../plugin/math/vec3.js";
import { Clock } from "../../plugin/solver/clock.js";
import { preparedBodyOf } from "../../plugin/builder/body/prepared-body.js";
import { nearestTo } from "../../plugin/math/nearest.js";
import type { ParticleBody } from "../../plugin/builder/body/particle-body.js";
import { FullOrderModel } from "../mpm/full-order.js";
import type { EventOf, Scenario } from "../../plugin/builder/scenarios/types.js";
import { Tracers } from "./tracers.js";
import type { ReferenceBody, ReferenceBodyOptions, Xyz } from "./types.js";

const MAX_STEP_SECONDS = 3600;

const optionalVector = (name: string, value: Xyz | undefined, otherwise: Vec3 = [0, 0, 0]): Vec3 =>
  value === undefined ? otherwise : checkVector(name, value);

/** A full-order model whose scenario is written as it plays. */
class LiveReference implements ReferenceBody {
  readonly particleCount: number;
  steps = 0;
  private readonly scenario: Scenario;
  private readonly clock = new Clock();
  private readonly tracers: Tracers;
  private readonly live: FullOrderModel;
  private isDisposed = false;
  /** The tracers a step ago. */
  private previous: Float32Array;

  constructor(
    private readonly info: AssetInfo,
    private readonly body: ParticleBody,
    gravity: Vec3,
    points?: Float32Array,
  ) {
    const weight: EventOf<"field"> = { type: "field", start: 0, end: Infinity, acceleration: gravity };
    this.scenario = { snapshotTimes: [], events: [weight] };
    this.tracers = new Tracers(body, points);
    this.live = new FullOrderModel(body, this.scenario);
    this.particleCount = this.live.count;
    this.previous = this.tracers.locate(this.live.particles);
  }

  private get model(): FullOrderModel {
    if (this.isDisposed) throw new DeformableError("disposed", "The reference body has been disposed of.");
    return this.live;
  }

  step(seconds: number): void {
    const { model, scenario } = this;
    checkNumber("seconds", seconds, 0, MAX_STEP_SECONDS);
    for (let left = this.clock.advance(seconds, this.body.grid.timeStep); left > 0; left--, this.steps++) {
      if (left === 1) this.previous = this.tracers.locate(model.particles);
      model.step();
    }
    scenario.events = scenario.events.filter(({ end }) => end > model.time);
  }

  getPositions(): Float32Array {
    const { previous, clock } = this;
    return this.tracers
      .locate(this.model.particles)
      .map((now, i) => previous[i] + clock.blend * (now - previous[i]));
  }

  poke(poke: Parameters<ReferenceBody["poke"]>[0]): void {
    const point = checkVector("point", poke?.point);
    const impulse = checkVector("impulse", poke.impulse);
    const { material, volume, poke: trained } = this.info;
    const { time } = this.model;
    this.scenario.events.push({
      type: "push",
      start: time,
      end: time + trained.duration,
      point: this.materialAt(point),
      radius: trained.radius,
      acceleration: scale(impulse, 1 / (trained.duration * material.density * volume)),
    });
  }

  drive(...[where, motion]: Parameters<ReferenceBody["drive"]>): { release(): void } {
    const region = checkRegion(where as Parameters<typeof checkRegion>[0]);
    const event: EventOf<"drive"> = {
      type: "drive",
      start: this.model.time,
      end: Infinity,
      region,
      velocity: optionalVector("velocity", motion?.velocity),
      angularVelocity: optionalVector("angularVelocity", motion?.angularVelocity),
      pivot: optionalVector("pivot", motion?.pivot, middleOf(region)),
    };
    this.scenario.events.push(event);
    return { release: () => void (event.end = Math.min(event.end, this.live.time)) };
  }

  dispose(): void {
    if (!this.isDisposed) this.live.dispose();
    this.isDisposed = true;
  }

  /** Takes a point back by the displacement of the particle nearest to it. */
  private materialAt(point: Vec3): Vec3 {
    const now = new Tracers(this.body).locate(this.model.particles);
    const nearest = nearestTo(point, now);
    return add(pointAt(this.body.positions, nearest), subtract(point, pointAt(now, nearest)));
  }
}

function checkPoints(points: ArrayLike<number>): Float32Array {
  const copy = typeof points?.length === "number" ? Float32Array.from(points) : undefined;
  if (copy && copy.length % 3 === 0 && copy.every(Number.isFinite)) return copy;
  return refuse("points", "an array of finite numbers, three for each point", points);
}

/** Rebuilds, from an asset alone, the particles that it was baked from, at rest. */
export async function createReferenceBodyAsync(
  asset: AssetSource,
  options: ReferenceBodyOptions = {},
): Promise<ReferenceBody> {
  checkObject("options", options, ["points", "gravity", "stiffness", "damping"]);
  const points = options.points === undefined ? undefined : checkPoints(options.points);
  const gravity = optionalVector("gravity", options.gravity);
  const tunables = new Tunables();
  for (const name of ["stiffness", "damping"] as const) {
    if (options[name] !== undefined) tunables.choose(name, options[name]);
  }
  const { data } = await loadDeformableAssetAsync(asset);
  tunables.useAsset(data.info, false);
  const { stiffness, damping } = tunables.settings;
  const { material, grid, ...particles } = preparedBodyOf(data).body;
  const body = {
    ...particles,
    material: { ...material, youngsModulus: stiffness * material.youngsModulus, damping },
    grid: { ...grid, timeStep: grid.timeStep / Math.sqrt(Math.max(1, stiffness)) },
  };
  return new LiveReference(data.info, body, gravity, points);
}
