import { interpolate } from "../../asset/distance-grid.js";
import { fillVolume } from "../../asset/poisson-disk.js";
import type { AssetData, DistanceGrid } from "../../asset/types.js";
import { range } from "../../math/random.js";
import { type Bounds, pointAt } from "../../math/vec3.js";
import type { ParticleBody } from "./particle-body.js";
import { checkRecipe } from "../recipe/check-recipe.js";
import { type Recipe, recipeSchema } from "../recipe/schema.js";

/** A body ready for the full-order model, with every default worked out. */
export interface PreparedBody {
  recipe: Recipe;
  bounds: Bounds;
  volume: DistanceGrid;
  body: ParticleBody;
  /** Of its slowest wobble, s. The generated scenarios take their timing from it. */
  period: number;
}

export const DEFAULT_PARTICLES_PER_CELL = 8;
/** A trained poke lasts this share of the period. */
export const POKE_SHARE = 0.2;

/** About what one generated scenario costs, in particle steps. */
export const scenarioCost = ({ body, period }: PreparedBody): number =>
  (0.75 * period * body.positions.length) / (3 * body.grid.timeStep);

/** Fills a volume with particles. The same arguments always give the same particles. */
export function fillBody(
  volume: DistanceGrid,
  recipe: Pick<Recipe, "grid" | "seed">,
  setup: Omit<ParticleBody, "positions" | "stiffness">,
): ParticleBody {
  const spacing =
    setup.grid.cellSize / Math.cbrt(recipe.grid?.particlesPerCell ?? DEFAULT_PARTICLES_PER_CELL);
  const positions = fillVolume(volume, spacing, recipe.seed ?? 1);
  const field = volume.stiffness;
  const stiffness =
    field &&
    Float32Array.from(range(positions.length / 3), (i) => interpolate(volume, field, pointAt(positions, i)));
  return { ...setup, positions, stiffness };
}

/** The body that an asset was baked from. */
export function preparedBodyOf({ info, volume }: AssetData): PreparedBody {
  const recipe = checkRecipe(info.recipe, `The recipe in ${info.name}`, recipeSchema);
  const setup = { material: info.material, grid: info.grid, pins: info.pins.map((pin) => pin.region) };
  return {
    recipe,
    bounds: info.bounds,
    volume,
    body: fillBody(volume, recipe, setup),
    period: info.poke.duration / POKE_SHARE,
  };
}
