import type { TriangleMesh } from "../../plugin/builder/mesh/types.js";
import type { Recipe } from "../../plugin/builder/recipe/schema.js";
import { needsRigging } from "../../plugin/skin/recipe.js";
import { boxMesh, cylinderMesh } from "./primitives.js";
import { readMesh } from "./read-mesh.js";

export async function loadMesh(recipe: Recipe): Promise<TriangleMesh> {
  const { mesh, nodes, softness } = recipe;
  const rigging = needsRigging(recipe) ? { attribute: softness?.attribute } : undefined;
  if (typeof mesh === "string") return readMesh(mesh, { nodes, rigging });
  return "cylinder" in mesh
    ? cylinderMesh(mesh.cylinder.radius, mesh.cylinder.height, mesh.cylinder.axis)
    : boxMesh(mesh.box.min, mesh.box.max);
}
