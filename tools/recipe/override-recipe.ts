import { checkRecipe } from "../../plugin/builder/recipe/check-recipe.js";
import { type Recipe, recipeSchema, type RegionSpec } from "../../plugin/builder/recipe/schema.js";

/** What a side is called once Z is up, by its name with Y up. */
const WITH_Z_UP = {
  bottom: "back",
  top: "front",
  left: "left",
  right: "right",
  back: "bottom",
  front: "top",
} as const;

const rename = (spec: RegionSpec): RegionSpec => (typeof spec === "string" ? WITH_Z_UP[spec] : spec);

const namesASide = ({ pin = [], regions = [] }: Partial<Recipe>): boolean =>
  [...pin, ...regions.map(({ region }) => region)].some((spec) => typeof spec === "string");

/**
 * The checked recipe that comes of a recipe, or a mesh's path, and the keys that override it.
 *
 * Babylon shows an STL file with Z up, and a side that an override names is the side so shown. A recipe without `up`
 * has Y up, so its own sides are renamed where that keeps them in place.
 */
export function overrideRecipe(base: string | Recipe, overrides: Partial<Recipe>, label: string): Recipe {
  const given = Object.fromEntries(Object.entries(overrides).filter(([, value]) => value !== undefined));
  const recipe = checkRecipe(
    { ...(typeof base === "string" ? { mesh: base } : base), ...given },
    label,
    recipeSchema,
  );
  const isStl = typeof recipe.mesh === "string" && /\.stl$/i.test(recipe.mesh);
  if (recipe.up || !isStl || (typeof base !== "string" && !namesASide(given))) return recipe;
  if (recipe.pin && !given.pin)
    recipe.pin = recipe.pin.map((spec) => (spec === "skeleton" ? spec : rename(spec)));
  if (recipe.regions && !given.regions)
    recipe.regions = recipe.regions.map((entry) => ({ ...entry, region: rename(entry.region) }));
  return { ...recipe, up: "z" };
}
