import type { TriangleMesh } from "../../plugin/builder/mesh/types.js";

/** One mesh holding the triangles of all. */
export function mergeMeshes(meshes: TriangleMesh[]): TriangleMesh {
  const positions = new Float32Array(meshes.reduce((sum, mesh) => sum + mesh.positions.length, 0));
  const triangles = new Uint32Array(meshes.reduce((sum, mesh) => sum + mesh.triangles.length, 0));
  let firstVertex = 0;
  let corner = 0;
  for (const mesh of meshes) {
    positions.set(mesh.positions, 3 * firstVertex);
    for (const vertex of mesh.triangles) triangles[corner++] = firstVertex + vertex;
    firstVertex += mesh.positions.length / 3;
  }
  return { positions, triangles };
}
