import { dirname, resolve } from "node:path";
import { DeformableError } from "../../plugin/errors.js";
import { readInputFile } from "../io/files.js";
import { decodeText } from "../io/text.js";
import { checkRecipe } from "../../plugin/builder/recipe/check-recipe.js";
import { type Recipe, recipeSchema } from "../../plugin/builder/recipe/schema.js";

const MAX_RECIPE_BYTES = 2 ** 20;

/** Reads a recipe file. Its mesh path comes back absolute. */
export async function readRecipe(path: string): Promise<Recipe> {
  const text = decodeText(await readInputFile(path, { maxBytes: MAX_RECIPE_BYTES, code: "recipe-invalid" }));
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new DeformableError("recipe-invalid", `${path} is not valid JSON: ${(error as Error).message}`);
  }
  const recipe = checkRecipe(value, path, recipeSchema);
  // A recipe written on Windows should bake anywhere.
  return typeof recipe.mesh === "string"
    ? { ...recipe, mesh: resolve(dirname(path), recipe.mesh.replaceAll("\\", "/")) }
    : recipe;
}
