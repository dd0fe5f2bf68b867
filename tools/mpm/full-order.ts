import { footprint } from "../../plugin/asset/footprint.js";
import { specificModuli } from "../../plugin/asset/material.js";
import type { ParticleBody } from "../../plugin/builder/body/particle-body.js";
import { DeformableError } from "../../plugin/errors.js";
import { PLASTIC_ARRAYS } from "../../plugin/generated/layouts.js";
import { BOUNDARY_FLOATS } from "../../plugin/grid/boundary.js";
import { padPoints } from "../../plugin/math/points.js";
import { add, dot, pointAt, scale } from "../../plugin/math/vec3.js";
import { Arena, roundUp, Scratch } from "../../plugin/wasm/memory.js";
import { PARTICLE, PLASTICITY, WALL } from "../generated/layouts.js";
import { offlineKernels } from "../kernels.js";
import { type Cloud, rigidVelocity } from "../../plugin/builder/math/rigid-fit.js";
import {
  accelerationAt,
  activeShare,
  boundariesAt,
  eventsOf,
} from "../../plugin/builder/scenarios/events.js";
import type { EventOf, Scenario } from "../../plugin/builder/scenarios/types.js";

const FREE_DAMPING_BATCH = 8;

/** The full-order material point method, playing one scenario. */
export class FullOrderModel {
  readonly count: number;
  private steps = 0;
  private readonly kernels = offlineKernels();
  private readonly arena = new Arena(this.kernels);
  private readonly address: number;
  private readonly grid: number;
  /** For a grid that is fixed to the material: the particles at rest, and where its nodes have gone. Else zero. */
  private readonly rest: number;
  private readonly carried: number;
  /** Of the kernels' Plasticity structure, or zero for an elastic material. */
  private readonly plasticity: number;
  private readonly velocityChange = this.arena.allocate(16);
  private readonly boundaries = new Scratch(this.arena);
  private readonly walls = new Scratch(this.arena);
  private readonly tracers = new Scratch(this.arena);
  private readonly footprints = new WeakMap<EventOf<"push">, ReturnType<typeof footprint>>();

  constructor(
    private readonly body: ParticleBody,
    private readonly scenario: Scenario,
  ) {
    this.count = body.positions.length / 3;
    this.address = this.arena.allocate((this.count + 3) * PARTICLE.words);
    this.grid = this.kernels.call.createGrid(this.arena.address, body.grid.cellSize);
    const isMaterial = body.grid.frame === "material";
    this.rest = isMaterial ? this.arena.copy(padPoints(body.positions)) : 0;
    this.carried = isMaterial ? this.kernels.call.createGrid(this.arena.address, body.grid.cellSize) : 0;
    this.plasticity = body.material.yieldStrain ? this.createPlasticity() : 0;
    const { particles } = this;
    for (let i = 0; i < this.count; i++) {
      const at = i * PARTICLE.words;
      particles.set(pointAt(body.positions, i), at + PARTICLE.position);
      particles[at + PARTICLE.position + 3] = body.stiffness?.[i] ?? 1;
      if (scenario.velocity) particles.set(scenario.velocity, at + PARTICLE.velocity);
      for (let axis = 0; axis < 3; axis++) particles[at + PARTICLE.gradientX + 5 * axis] = 1;
    }
  }

  /** The live particles, until the next step. */
  get particles(): Float32Array {
    return this.kernels.view(this.address, this.count * PARTICLE.words);
  }

  /** One of the particles' vectors. */
  field(offset: number): Cloud {
    return { values: this.particles.subarray(offset), stride: PARTICLE.words };
  }

  get time(): number {
    return this.steps * this.body.grid.timeStep;
  }

  step(): void {
    const { kernels, address, rest, count, grid, scenario, time } = this;
    const { timeStep, transfer } = this.body.grid;
    const { mu, lambda } = specificModuli(this.body.material);
    this.applyForces(timeStep);
    if (
      !kernels.call.particlesToGrid(
        grid,
        address,
        rest,
        count,
        mu,
        lambda,
        timeStep,
        transfer === "apic",
        this.plasticity,
      )
    ) {
      throw new DeformableError(
        "simulation-failed",
        `The full-order simulation blew up after ${time.toPrecision(3)} s. Use a shorter time step or weaker loads.`,
      );
    }
    const boundaries = boundariesAt(scenario, this.body.pins, time, timeStep, rest !== 0);
    kernels.write(this.boundaries.reserve(boundaries.length), boundaries);
    const walls = eventsOf(scenario, "wall")
      .filter((wall) => activeShare(wall, time, timeStep) > 0.5)
      .map(({ point, normal, velocity, friction, start }) => {
        const offset = dot(normal, add(point, scale(velocity, time - start)));
        return [...normal, offset, ...velocity, friction];
      });
    kernels.write(this.walls.reserve(WALL.words * walls.length), walls.flat());
    const isMet = walls.length > 0 || boundaries.length > BOUNDARY_FLOATS * this.body.pins.length;
    const carried = isMet ? this.carried : 0;
    if (carried) kernels.call.carryNodes(carried, address, rest, count);
    kernels.call.updateGrid(
      grid,
      carried,
      this.boundaries.address,
      boundaries.length / BOUNDARY_FLOATS,
      this.walls.address,
      walls.length,
    );
    kernels.call.gridToParticles(grid, address, rest, count, timeStep);
    this.steps++;
  }

  /** Moves massless points, four floats each, with the last step's velocity on a grid that stands in the world. */
  carry(points: Float32Array): void {
    const address = this.tracers.reserve(points.length);
    this.kernels.write(address, points);
    this.kernels.call.advectPoints(this.grid, address, points.length / 4, this.body.grid.timeStep);
    points.set(this.kernels.view(address, points.length));
  }

  dispose(): void {
    this.arena.dispose();
  }

  private createPlasticity(): number {
    const { arena, kernels } = this;
    const { yieldStrain, hardening = 0, recoveryRate = 0 } = this.body.material;
    const [address, state] = [
      arena.allocate(PLASTICITY.words),
      arena.allocate(PLASTIC_ARRAYS * roundUp(this.count, 4)),
    ];
    const kept = Math.exp(-recoveryRate * this.body.grid.timeStep);
    kernels.writeFields(address, PLASTICITY, { yieldStrain, hardening, kept });
    kernels.writeFields(address, PLASTICITY, { state }, kernels.ints);
    return address;
  }

  /** Adding a force's impulse to the particles before the transfer is the same as transferring the force. */
  private applyForces(timeStep: number): void {
    const change = accelerationAt(this.scenario, this.time, timeStep).map((value) => value * timeStep);
    const { damping } = this.body.material;
    // Damping must spare a free body's flight and spin. Measuring those costs a pass, so it is done in batches.
    const batch = this.body.pins.length === 0 ? FREE_DAMPING_BATCH : 1;
    const kept = this.steps % batch === 0 ? Math.exp(-damping * timeStep * batch) : 1;
    if (kept < 1 && batch > 1) {
      const flight = rigidVelocity(this.field(PARTICLE.position), this.field(PARTICLE.velocity));
      flight.forEach((value, i) => (change[i] += (1 - kept) * value));
    }
    if (kept < 1 || change.some((value) => value !== 0)) {
      this.kernels.write(this.velocityChange, padPoints(change));
      this.kernels.call.accelerateParticles(this.address, this.rest, this.count, kept, this.velocityChange);
    }
    const { particles } = this;
    for (const push of eventsOf(this.scenario, "push")) {
      const impulse = scale(
        push.acceleration,
        this.count * timeStep * activeShare(push, this.time, timeStep),
      );
      if (dot(impulse, impulse) === 0) continue;
      const touched = this.footprints.get(push) ?? footprint(this.body.positions, push.point, push.radius);
      this.footprints.set(push, touched);
      for (const { index, share } of touched) {
        const velocity = index * PARTICLE.words + PARTICLE.velocity;
        for (let axis = 0; axis < 3; axis++) particles[velocity + axis] += share * impulse[axis];
      }
    }
  }
}
