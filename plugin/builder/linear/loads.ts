import { footprint } from "../../asset/footprint.js";
import { transformPoint } from "../../math/affine.js";
import { range } from "../../math/random.js";
import { dot, length, pointAt, scale } from "../../math/vec3.js";
import { addScaled } from "../math/dense.js";
import { multiplySparse } from "../math/sparse.js";
import { accelerationAt, eventsOf } from "../scenarios/events.js";
import type { EventOf, Scenario } from "../scenarios/types.js";
import type { LinearModel } from "./linear-model.js";

/** A scenario as one constant force for a time. */
export interface Load {
  /** On the nodes, per unit of the body's mass. */
  forces: Float32Array;
  seconds: number;
  /** Set if the forces give only a direction: how far they should move the surface. */
  travel?: number;
}

/** A wall pushes on the cap that it would touch at this share of the body's depth. */
const CAP_DEPTH = 0.12;
/** In periods: how long a body that is dropped stays on the floor. */
const BOUNCE = 0.3;
/** How far its cap moves then, in its depth times its speed over the wave speed. */
const DROP_TRAVEL = 0.5;

/** Adds a push of unit strength on the cap, and returns the body's depth along it. */
function pressCap(
  { body: { positions }, grid }: LinearModel,
  { normal }: EventOf<"wall">,
  forces: Float32Array,
): number {
  const heights = range(positions.length / 3).map((i) => dot(normal, pointAt(positions, i)));
  const lowest = heights.reduce((a, b) => Math.min(a, b));
  const depth = heights.reduce((a, b) => Math.max(a, b)) - lowest;
  const sunk = heights.map((height) => Math.max(0, lowest + CAP_DEPTH * depth - height));
  const total = sunk.reduce((a, b) => a + b);
  sunk.forEach((share, i) => share > 0 && grid.addForce(forces, i, scale(normal, share / total)));
  return depth;
}

/** Of a generated scenario, whose events start and end together. */
export function loadOf(model: LinearModel, scenario: Scenario, period: number): Load {
  const { body, grid } = model;
  const forces = new Float32Array(grid.rows);
  const { end } = scenario.events[0];
  for (const { point, radius, acceleration } of eventsOf(scenario, "push")) {
    for (const { index, share } of footprint(body.positions, point, radius))
      grid.addForce(forces, index, scale(acceleration, share));
  }
  if (eventsOf(scenario, "field").length > 0) {
    const field = accelerationAt(scenario, 0, end);
    const accelerations = grid.positions.flatMap((position) => transformPoint(field, position));
    addScaled(forces, multiplySparse(model.matrices.mass, Float32Array.from(accelerations)));
  }
  const walls = eventsOf(scenario, "wall");
  if (walls.length === 0) return { forces, seconds: end };
  const [depth] = walls.map((wall) => pressCap(model, wall, forces));
  if (!scenario.velocity) return { forces, seconds: end, travel: length(walls[0].velocity) * end };
  const strain = length(scenario.velocity) / Math.sqrt(body.material.youngsModulus / body.material.density);
  return { forces, seconds: BOUNCE * period, travel: DROP_TRAVEL * strain * depth };
}
