import type { AssetInfo } from "../../plugin/asset/types.js";
import type { Recipe } from "../../plugin/builder/recipe/schema.js";

const POOR_ERROR_PERCENT = 25;
const TRIED_SUBSTEPS = 4;
/** Substeps are advised if they leave at most this share of the error. */
const WORTHWHILE_SHARE = 0.9;

/**
 * What to change about a bake that scored poorly. Empty if it did well. `errorWith` gives the median error, in percent,
 * with so many substeps: that tells the time step's part from the part of too few modes.
 */
export async function adviceFor(
  info: AssetInfo,
  recipe: Recipe,
  error: number,
  errorWith: (substeps: number) => Promise<number>,
): Promise<string[]> {
  if (error <= POOR_ERROR_PERCENT) return [];
  const remedies: string[] = [];
  if (info.decoder === "mlp")
    remedies.push("use the factored decoder, since mlp suits one narrow family of loads");
  if (recipe.quality !== "high") {
    const quality = (recipe.quality ?? "normal") === "normal" ? "high" : "normal";
    remedies.push(`bake with --quality ${quality}, since ${info.latentSize} modes miss some of its shapes`);
  }
  const finer = info.solver === "cubature" ? await errorWith(TRIED_SUBSTEPS) : error;
  if (finer <= WORTHWHILE_SHARE * error) {
    remedies.push(
      `set the world's substeps to ${TRIED_SUBSTEPS}, which follows its fast wobbles and gives ${finer.toFixed(0)}%`,
    );
  }
  remedies.push(
    "lower scenarios.strength in a recipe, since a far bend takes many more modes than a slight one",
  );
  return [
    `The median error on unseen scenarios is ${error.toFixed(0)}% of the displacement. The asset is usable but inexact. To improve it: ${remedies.join("; or ")}.`,
  ];
}
