import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { copyRecipe } from "../client/arguments.js";
import type { DeformableAsset } from "../client/asset.js";
import { DeformableError } from "../errors.js";
import type * as Instant from "./instant/index.js";
import type { CreateDeformableAssetOptions, DeformableRecipe } from "./types.js";

/** Imported on demand, so that only games that build assets load it. */
export const loadInstant = (): Promise<typeof Instant> =>
  import("./instant/index.js").catch((cause: unknown) => {
    throw new DeformableError("asset-unavailable", `The builder did not load: ${cause}`, { cause });
  });

/**
 * Builds an asset from the meshes at and under a node, as a behaviour without one does. Give it to any number of
 * bodies, or keep its `toBytes()`. Disposing of the node cancels the build.
 */
export async function createDeformableAssetAsync(
  node: TransformNode,
  recipe?: DeformableRecipe,
  options?: CreateDeformableAssetOptions,
): Promise<DeformableAsset> {
  const copy = copyRecipe(recipe);
  return (await loadInstant()).createAsset(node, copy, options);
}
