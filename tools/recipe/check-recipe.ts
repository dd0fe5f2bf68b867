import type { z } from "zod";
import { DeformableError } from "../../plugin/errors.js";
import { type Recipe, recipeSchema } from "./schema.js";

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
