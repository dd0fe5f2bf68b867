import { dirname, resolve } from "node:path";
import type { z } from "zod";
import { DeformableError } from "../../plugin/errors.js";
import { readInputFile } from "../io/files.js";
import { decodeText } from "../io/text.js";
import { type Recipe, recipeSchema } from "./schema.js";

const MAX_RECIPE_BYTES = 2 ** 20;

function describe(issue: z.core.$ZodIssue): string {
  const path = issue.path.join(".");
  if (issue.code !== "unrecognized_keys") return `${path || "the recipe"}: ${issue.message}`;
  const keys = issue.keys.map((key) => `"${path ? `${path}.` : ""}${key}"`).join(", ");
  return `unknown key ${keys}${path ? "" : ` (known: ${Object.keys(recipeSchema.shape).join(", ")})`}`;
}

/** `label` names the source in errors. */
export function checkRecipe(value: unknown, label: string): Recipe {
  const result = recipeSchema.safeParse(value);
  if (result.success) return result.data;
  throw new DeformableError(
    "recipe-invalid",
    `${label}: ${result.error.issues.slice(0, 5).map(describe).join("; ")}`,
  );
}

/** Reads a recipe file. Its mesh path comes back absolute. */
export async function readRecipe(path: string): Promise<Recipe> {
  const text = decodeText(await readInputFile(path, { maxBytes: MAX_RECIPE_BYTES, code: "recipe-invalid" }));
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new DeformableError("recipe-invalid", `${path} is not valid JSON: ${(error as Error).message}`);
  }
  const recipe = checkRecipe(value, path);
  // A recipe written on Windows should bake anywhere.
  return typeof recipe.mesh === "string"
    ? { ...recipe, mesh: resolve(dirname(path), recipe.mesh.replaceAll("\\", "/")) }
    : recipe;
}
