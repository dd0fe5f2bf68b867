import type { AssetData } from "../../plugin/asset/types.js";
import type { Score } from "../evaluation/score.js";
import type { PreparedBody } from "./prepared-body.js";

const POOR_ERROR_PERCENT = 25;
/** A wobble with fewer 60 Hz frames than this to its period is damped away. */
const LEAST_FRAMES = 12;

/** What to change about a bake that scored poorly. Empty if it did well. */
export function adviceFor({ info }: AssetData, { recipe, period }: PreparedBody, score: Score): string[] {
  if (score.medianDisplacementErrorPercent <= POOR_ERROR_PERCENT) return [];
  const remedies: string[] = [];
  if (info.decoder === "mlp")
    remedies.push("use the factored decoder, since mlp suits one narrow family of loads");
  else if (info.pins.length === 0 || 60 * period < LEAST_FRAMES) {
    const modulus = info.material.youngsModulus.toPrecision(2);
    remedies.push(
      `lower --youngs-modulus from ${modulus} Pa, since wobbles near the frame rate are smoothed away`,
    );
  }
  if (recipe.quality !== "high")
    remedies.push(`bake with --quality ${recipe.quality === "draft" ? "normal" : "high"}`);
  remedies.push("raise --damping", "lower scenarios.strength in a recipe if thin parts fold far over");
  const error = score.medianDisplacementErrorPercent.toFixed(0);
  return [
    `The median error on unseen scenarios is ${error}% of the displacement. The asset is usable but inexact. To improve it: ${remedies.join("; or ")}.`,
  ];
}
