// How a body wobbles, and from that its material. All times scale with 1 / √(E / ρ), so one measurement with that speed
// at 1 serves for any modulus.
import type { DistanceGrid } from "../../asset/types.js";
import { createRandom } from "../../math/random.js";
import { boundsOf, sizeOf, vec3 } from "../../math/vec3.js";
import { LinearModel, type Vibrations } from "../linear/linear-model.js";
import { measureVolume } from "../mesh/solid.js";
import type { ParticleBody } from "./particle-body.js";
import { DEFAULT_PARTICLES_PER_CELL, fillBody } from "./prepared-body.js";

/** The slowest wobble of a pinned jelly, Hz. */
const PINNED_FREQUENCY = 2;
/** A body of more particles than the first is measured on the second. Its pins then hold other nodes, so that is less exact. */
const MOST_PARTICLES = 45_000;
const PROBE_PARTICLES = 12_000;
/** About the slowest angular frequency of a body of unit size and wave speed. */
const USUAL_RATE = 0.25;

/**
 * √(E / ρ) of a free jelly as wide as a cube of its volume. It must bear its weight and squash by about a third in a
 * fall from twice its height; a giant must still wobble at a game's pace.
 */
const freeWaveSpeed = (width: number): number => Math.max(4.8 * Math.sqrt(9.81 * width), 20 * width);
/** A free body's period in the times that a wave takes to cross that width. */
const FREE_PERIOD = 8;

/** The body itself, or if it has many particles, a coarser one that wobbles alike. Its pins grow to reach the grid. */
function coarsened(body: ParticleBody, volume: DistanceGrid): ParticleBody {
  if (body.positions.length <= 3 * MOST_PARTICLES) return body;
  const cellSize = Math.max(
    body.grid.cellSize,
    Math.cbrt((measureVolume(volume) * DEFAULT_PARTICLES_PER_CELL) / PROBE_PARTICLES),
  );
  const margin = (cellSize - body.grid.cellSize) / 2;
  const pins = body.pins.map((pin) =>
    "radius" in pin
      ? { ...pin, radius: pin.radius + margin }
      : { min: vec3((i) => pin.min[i] - margin), max: vec3((i) => pin.max[i] + margin) },
  );
  const timeStep = (body.grid.timeStep * cellSize) / body.grid.cellSize;
  return fillBody(volume, {}, { material: body.material, pins, grid: { ...body.grid, cellSize, timeStep } });
}

/** The slowest vibrations, and the model that they are fields of, which has been disposed of. */
export function measureWobble(
  probe: ParticleBody,
  volume: DistanceGrid,
): { model: LinearModel; vibrations: Vibrations } {
  const model = new LinearModel(coarsened(probe, volume), USUAL_RATE / sizeOf(boundsOf(probe.positions)));
  try {
    return { model, vibrations: model.slowVibrations(createRandom(1)) };
  } finally {
    model.dispose();
  }
}

/** The body's period at a wave speed of 1, and the wave speed that makes it a jelly. A free body needs no measuring. */
export function paceOf(
  probe: ParticleBody,
  volume: DistanceGrid,
  measured?: Vibrations,
): { unitPeriod: number; jellySpeed: number } {
  const width = Math.cbrt(measureVolume(volume));
  if (probe.pins.length === 0) return { unitPeriod: FREE_PERIOD * width, jellySpeed: freeWaveSpeed(width) };
  const unitPeriod =
    (2 * Math.PI) / Math.sqrt((measured ?? measureWobble(probe, volume).vibrations).stiffnesses[0]);
  return { unitPeriod, jellySpeed: PINNED_FREQUENCY * unitPeriod };
}
