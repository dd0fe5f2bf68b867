import { pointsIn, regionContains } from "../../asset/region.js";
import type { DistanceGrid, Region } from "../../asset/types.js";
import { DeformableError } from "../../errors.js";
import { positionOf } from "../../math/lattice.js";
import { range } from "../../math/random.js";
import { type Bounds, sizeOf, vec3 } from "../../math/vec3.js";
import type { ParticleBody } from "./particle-body.js";
import { MOST_STIFFNESS, type Recipe, type RegionSpec, SIDES } from "../recipe/schema.js";

/** The axis of each of `SIDES`, by the axis that is up. */
const SIDE_AXES = { y: [1, 1, 0, 0, 2, 2], z: [2, 2, 0, 0, 1, 1] };
/** The depth of a side that is a region of stiffness, as a share of the body's length along that axis. */
const STIFF_SIDE_DEPTH = 1 / 3;
const LEAST_PINNED_SHARE = 0.06;
const MOST_EXTRA_LAYERS = 4;

/** `depth` gives how far a side reaches into the body, from the body's length and where that side begins. */
function resolve(
  spec: RegionSpec,
  { up = "y" }: Recipe,
  bounds: Bounds,
  depth: (length: number, start: number) => number,
): Region {
  if (typeof spec !== "string") return spec;
  const side = SIDES.indexOf(spec);
  const axis = SIDE_AXES[up][side];
  const far = 10 * sizeOf(bounds);
  const region = { min: vec3((i) => bounds.min[i] - far), max: vec3((i) => bounds.max[i] + far) };
  const length = bounds.max[axis] - bounds.min[axis];
  if (side % 2 === 0) region.max[axis] = bounds.min[axis] + depth(length, bounds.min[axis]);
  else region.min[axis] = bounds.max[axis] - depth(length, -bounds.max[axis]);
  return region;
}

const regionPins = ({ pin = [] }: Recipe): RegionSpec[] => pin.filter((spec) => spec !== "skeleton");

/**
 * A pinned side holds the grid's nodes up to the first layer that is half a cell inside the body. It takes more
 * layers while it holds too little of the volume, or the body would swivel on the tip of a fin.
 */
export function resolvePins(
  recipe: Recipe,
  bounds: Bounds,
  volume: DistanceGrid,
  cellSize: number,
): Region[] {
  const inside = range(volume.distances.length).filter((node) => volume.distances[node] < 0);
  const holdsEnough = (region: Region): boolean =>
    inside.filter((node) => regionContains(region, positionOf(volume, node), cellSize / 2)).length >=
    LEAST_PINNED_SHARE * inside.length;
  return regionPins(recipe).map((spec) => {
    const withLayers = (extra: number): Region =>
      resolve(
        spec,
        recipe,
        bounds,
        (_, start) => (Math.ceil(start / cellSize + 0.5) + extra + 0.01) * cellSize - start,
      );
    let extra = 0;
    while (typeof spec === "string" && extra < MOST_EXTRA_LAYERS && !holdsEnough(withLayers(extra))) extra++;
    return withLayers(extra);
  });
}

const describe = (spec: RegionSpec): string => JSON.stringify(spec);
const span = ({ min, max }: Bounds): string =>
  [min, max].map((corner) => `(${corner.map((value) => +value.toPrecision(4)).join(", ")})`).join(" to ");

/** Refuses pins that would hold nothing or everything. */
export function checkPins(recipe: Recipe, bounds: Bounds, { positions, pins, grid }: ParticleBody): void {
  const held = new Set<number>();
  pins.forEach((region, i) => {
    const inside = pointsIn(region, positions);
    for (const index of inside) held.add(index);
    // The skeleton's boxes come last, and hold nodes by construction.
    if (i >= regionPins(recipe).length) return;
    const name = `The pin ${describe(regionPins(recipe)[i])}`;
    const holdsNode = (index: number): boolean =>
      regionContains(
        region,
        vec3((axis) => Math.round(positions[3 * index + axis] / grid.cellSize) * grid.cellSize),
      );
    if (inside.some(holdsNode)) return;
    const problem =
      inside.length === 0
        ? `touches none of the body, which spans ${span(bounds)}`
        : `is too small for the grid: make it at least ${grid.cellSize.toPrecision(2)} thick`;
    throw new DeformableError("recipe-invalid", `${name} ${problem}.`);
  });
  if (held.size > 0.9 * (positions.length / 3)) {
    throw new DeformableError(
      "recipe-invalid",
      "The pins hold nearly all of the body, so nothing is left to move.",
    );
  }
}

/** The volume with the recipe's regions of different stiffness painted in, over whatever field it has. */
export function paintStiffness(recipe: Recipe, bounds: Bounds, volume: DistanceGrid): DistanceGrid {
  if (!recipe.regions?.length) return volume;
  const stiffness = volume.stiffness?.slice() ?? new Float32Array(volume.distances.length).fill(1);
  for (const { region: spec, stiffness: factor } of recipe.regions) {
    const region = resolve(spec, recipe, bounds, (length) => STIFF_SIDE_DEPTH * length);
    let touches = false;
    volume.distances.forEach((distance, node) => {
      if (!regionContains(region, positionOf(volume, node))) return;
      stiffness[node] = Math.min(factor * (volume.stiffness?.[node] ?? 1), MOST_STIFFNESS);
      touches ||= distance < 0;
    });
    if (!touches)
      throw new DeformableError(
        "recipe-invalid",
        `The region ${describe(spec)} touches none of the body, which spans ${span(bounds)}.`,
      );
  }
  return { ...volume, stiffness };
}
