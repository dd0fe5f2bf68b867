// The builder as the calling thread sees it, in a worker or, where there is none, in that thread.
import { buildAsset } from "../builder/build.js";
import type { Progress } from "../builder/progress.js";
import type { Vec3 } from "../math/vec3.js";

/** All that an asset is built from, as plain data. */
export interface BuildOrder {
  mesh: Parameters<typeof buildAsset>[0];
  recipe: unknown;
  /** The factors by which `mesh` is larger than in its node's space. */
  meshScale: Vec3;
  name: string;
}

export interface BuilderApi {
  build(order: BuildOrder): Promise<Uint8Array>;
}

export const createBuilder = (onProgress: (progress: Progress) => void): BuilderApi => ({
  build: ({ mesh, recipe, ...options }) => buildAsset(mesh, recipe, { ...options, onProgress }),
});
