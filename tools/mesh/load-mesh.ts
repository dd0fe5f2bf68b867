import type { TriangleMesh } from "../../plugin/builder/mesh/types.js";
import type { Recipe } from "../../plugin/builder/recipe/schema.js";
import { boxMesh, cylinderMesh } from "./primitives.js";
import { readMesh } from "./read-mesh.js";

export async function loadMesh({ mesh, nodes }: Recipe): Promise<TriangleMesh> {
  if (typeof mesh === "string") return readMesh(mesh, { nodes });
  return "cylinder" in mesh
    ? cylinderMesh(mesh.cylinder.radius, mesh.cylinder.height, mesh.cylinder.axis)
    : boxMesh(mesh.box.min, mesh.box.max);
}
