// A modulus that keeps a tail from flopping makes a statue of the trunk. So slender parts are stiffened, and the modulus
// suits the bulk.
//
// A part is slender in so far as the slow vibrations strain it. With e for the share of a vibration's energy that lies at
// a point, the sum of squared periods is ∫ Σ e / (ω² f), for a factor f on the stiffness. For a given ∫ f, that is
// least when f goes as the root of Σ e / ω², the compliance. That is high where a limb is thin and has far to reach, and
// low in a stubby ear or a cube's corner, which are thin as well.
import type { DistanceGrid } from "../../asset/types.js";
import { countNodes, positionOf } from "../../math/lattice.js";
import { range } from "../../math/random.js";
import { pointAt, type Vec3 } from "../../math/vec3.js";
import type { LinearModel, Vibrations } from "../linear/linear-model.js";
import { Stencil } from "../linear/spline-grid.js";
import { selectColumns } from "../math/dense.js";
import { median } from "../math/median.js";
import { measureVolume } from "../mesh/solid.js";
import { energyRoots } from "../reduction/rest-stiffness.js";

/** The root of the compliance that a pinned cube of unit width and wave speed has at its base. */
const CUBE = 3;
const COUNTED_VIBRATIONS = 24;
/** The power of the compliance's root. More than 1 favours the slowest vibration over the sum of all. */
const POWER = 1.5;
const MOST_FACTOR = 64;
/**
 * A field that stiffens nothing by this much is left out, as it would shorten the full-order model's step for little
 * gain. A free body's modulus does not rise to hold its limbs up, so it takes a weaker field.
 */
const WORTHWHILE = { pinned: 10, free: 2 };
/** A free body of unit width and wave speed bears its weight as it is, if its slowest angular frequency is above this. */
const STURDY_RATE = 0.45;

/** Of each particle, in s². */
function compliances({ body, grid }: LinearModel, { count, fields, stiffnesses }: Vibrations): number[] {
  const counted = range(Math.min(COUNTED_VIBRATIONS, count));
  const particles = range(body.positions.length / 3);
  const sampled = grid.sample(selectColumns(fields, count, counted));
  const roots = energyRoots(
    sampled,
    particles.map(() => 1),
    body.material,
  );
  const length = 7 * counted.length;
  return particles.map((point) => {
    let sum = 0;
    for (let i = 0; i < length; i++)
      sum += (roots[point * length + i] / stiffnesses[i % counted.length]) ** 2;
    return sum;
  });
}

/** Averages values at the particles over the grid's splines. The result gives 0 far from them. */
function smoothed({ body, grid: { lattice } }: LinearModel, values: number[]): (point: Vec3) => number {
  const [sums, masses] = [0, 1].map(() => new Float64Array(countNodes(lattice)));
  const stencil = new Stencil();
  const { places, weights } = stencil;
  values.forEach((value, point) => {
    stencil.locate(lattice, pointAt(body.positions, point));
    for (let n = 0; n < 27; n++) {
      sums[places[n]] += weights[n] * value;
      masses[places[n]] += weights[n];
    }
  });
  return (point) => {
    stencil.locate(lattice, point);
    let [sum, mass] = [0, 0];
    for (let n = 0; n < 27; n++) {
      sum += weights[n] * sums[places[n]];
      mass += weights[n] * masses[places[n]];
    }
    return sum / mass || 0;
  };
}

/**
 * The factor on the stiffness at each node of `volume`, unless the body has no slender parts. The bulk is the less
 * compliant half, and whatever is no more compliant than a cube. The model's wave speed is 1.
 */
export function stiffenSlenderParts(
  model: LinearModel,
  vibrations: Vibrations,
  volume: DistanceGrid,
): Float32Array | undefined {
  const { positions, pins } = model.body;
  const width = Math.cbrt(measureVolume(volume));
  if (pins.length === 0 && Math.sqrt(vibrations.stiffnesses[0]) * width > STURDY_RATE) return undefined;
  const complianceAt = smoothed(model, compliances(model, vibrations));
  const roots = range(positions.length / 3).map((i) => Math.sqrt(complianceAt(pointAt(positions, i))));
  const bulk = Math.max(median(roots), CUBE * width);
  const factorOf = (root: number): number => Math.min(Math.max(root / bulk, 1) ** POWER, MOST_FACTOR);
  if (!roots.some((root) => factorOf(root) >= WORTHWHILE[pins.length > 0 ? "pinned" : "free"]))
    return undefined;
  return volume.distances.map((distance, node) =>
    distance < 2 * volume.spacing ? factorOf(Math.sqrt(complianceAt(positionOf(volume, node)))) : 1,
  );
}
