import * as z from "zod/mini";
import english from "zod/v4/locales/en.js";
import { DeformableError } from "../../errors.js";

function describe(issue: z.core.$ZodIssue, schema: z.ZodMiniObject): string {
  const path = issue.path.join(".");
  if (issue.code !== "unrecognized_keys") return `${path || "the recipe"}: ${issue.message}`;
  const keys = issue.keys.map((key) => `"${path ? `${path}.` : ""}${key}"`).join(", ");
  return `unknown key ${keys}${path ? "" : ` (known: ${Object.keys(schema.shape).join(", ")})`}`;
}

/** `label` names the source in errors. */
export function checkRecipe<Schema extends z.ZodMiniObject>(
  value: unknown,
  label: string,
  schema: Schema,
): z.infer<Schema> {
  const result = z.safeParse(schema, value, { error: english().localeError });
  if (result.success) return result.data;
  const problems = result.error.issues.slice(0, 5).map((issue) => describe(issue, schema));
  throw new DeformableError("recipe-invalid", `${label}: ${problems.join("; ")}`);
}
