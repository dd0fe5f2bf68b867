import { waveSpeed } from "../../plugin/asset/material.js";
import { cross, scale, unit } from "../../plugin/math/vec3.js";
import { meanOf } from "../math/rigid-fit.js";
import { PARTICLE } from "../generated/layouts.js";
import { FullOrderModel, type ParticleBody } from "../mpm/full-order.js";

/** Of the wave speed: slow enough for the response to be linear. */
const NUDGE = 2e-3;

/** Whether the body's mean square displacement is growing. */
function isLeaving({ positions }: ParticleBody, { particles }: FullOrderModel): boolean {
  let rate = 0;
  for (let i = 0; i < positions.length; i++) {
    const at = Math.floor(i / 3) * PARTICLE.words + (i % 3);
    rate += (particles[at + PARTICLE.position] - positions[i]) * particles[at + PARTICLE.velocity];
  }
  return rate > 0;
}

/**
 * A pinned body's slowest period. After a nudge the slowest mode travels furthest, and turns back a quarter of its
 * period later. Each nudge is along an axis and about it, since a body on a small pin may swivel more slowly than it
 * sways.
 */
export function measurePeriod(body: ParticleBody, size: number): number {
  const speed = waveSpeed(body.material);
  const longest = (100 * size) / speed;
  const center = meanOf({ values: body.positions, stride: 3 });
  const quarters = [0, 1, 2].map((axis) => {
    const { timeStep } = body.grid;
    const angularAcceleration = scale(unit(axis), (3 * NUDGE * speed) / (size * timeStep));
    const acceleration = cross(center, angularAcceleration);
    const model = new FullOrderModel(body, {
      snapshotTimes: [],
      events: [{ type: "field", start: 0, end: timeStep, acceleration, angularAcceleration }],
      velocity: scale(unit(axis), NUDGE * speed),
    });
    try {
      do model.step();
      while (isLeaving(body, model) && model.time < longest);
      return model.time;
    } finally {
      model.dispose();
    }
  });
  return 4 * Math.max(...quarters);
}
