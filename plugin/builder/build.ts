import { DeformableError } from "../errors.js";
import type { Vec3 } from "../math/vec3.js";
import type { Rigging } from "../skin/skin.js";
import { buildInstant } from "./instant/instant.js";
import { compactMesh } from "./mesh/compact.js";
import type { TriangleMesh } from "./mesh/types.js";
import { writeAsset } from "./onnx/write-asset.js";
import type { Progress } from "./progress.js";
import { checkRecipe } from "./recipe/check-recipe.js";
import { instantRecipeSchema } from "./recipe/schema.js";

export interface SourceMesh {
  /** xyz-packed. */
  positions: Float32Array;
  /** Three vertices a triangle. */
  indices: Uint32Array;
  rigging?: Rigging;
}

export interface BuildOptions {
  name?: string;
  /** Recorded in the asset, for a mesh that has been scaled from its node's space by these factors. */
  meshScale?: Vec3;
  onProgress?: (progress: Progress) => void;
}

function checkMesh({ positions, indices, rigging }: SourceMesh): TriangleMesh {
  const refuse = (problem: string): never => {
    throw new DeformableError("mesh-invalid", `The mesh ${problem}.`);
  };
  if (indices.length === 0) refuse("has no triangles");
  if (indices.length % 3 !== 0) refuse(`has ${indices.length} indices, which is not three for each triangle`);
  if (indices.some((index) => 3 * index + 3 > positions.length))
    refuse("has a triangle with a vertex that it lacks");
  const mesh = compactMesh(positions, indices);
  if (!mesh.positions.every(Number.isFinite)) refuse("has a vertex whose position is not a finite number");
  return { ...mesh, rigging };
}

/** The file of an instant asset. It works without a pause, so run it in a worker, and end that to cancel it. */
export async function buildAsset(
  mesh: SourceMesh,
  recipe: unknown,
  { name = "body", meshScale, onProgress }: BuildOptions = {},
): Promise<Uint8Array> {
  const checked = checkRecipe(recipe ?? {}, "The recipe", instantRecipeSchema);
  const full = { ...checked, mesh: name || "body", quality: "instant" } as const;
  const asset = buildInstant(full, checkMesh(mesh), name, onProgress);
  return writeAsset({ ...asset, info: { ...asset.info, meshScale } });
}
