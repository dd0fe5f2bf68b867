import { boundsOf, sizeOf, subtract, type Bounds } from "../../plugin/math/vec3.js";
import { DisjointSets } from "./disjoint-sets.js";
import { buildDistanceGrid, measureVolume } from "./solid.js";
import { findOpposites, OPEN, weld } from "./topology.js";
import { nextCorner } from "./triangle.js";
import type { TriangleMesh } from "./types.js";
import { isFlat } from "./volume/flatness.js";
import { measureTriangles, orientOutward } from "./volume/orient.js";

/** Counts are taken after welding. */
export interface MeshReport {
  /** Of the union of the parts, with holes spanned. 0 for a flat mesh. */
  volume: number;
  bounds: Bounds;
  parts: number;
  /** Edges that have only one triangle. */
  openEdges: number;
  vertices: number;
  triangles: number;
}

/** A grid that measures a volume has about this many cells, and at most this many along a side. */
const VOLUME_CELLS = 250_000;
const MAX_CELLS_ALONG = 400;

function volumeOnGrid(mesh: TriangleMesh, bounds: Bounds): number {
  const [x, y, z] = subtract(bounds.max, bounds.min);
  const spacing = Math.max(Math.cbrt((x * y * z) / VOLUME_CELLS), sizeOf(bounds) / MAX_CELLS_ALONG);
  return measureVolume(buildDistanceGrid(mesh, spacing));
}

export function inspectMesh(mesh: TriangleMesh): MeshReport {
  const welded = weld(mesh);
  const { positions, triangles } = welded;
  const bounds = boundsOf(mesh.positions);
  const vertices = positions.length / 3;
  const pieces = new DisjointSets(vertices);
  const parts = triangles.reduce(
    (count, vertex, corner) => count - Number(pieces.join(vertex, triangles[nextCorner(corner)])),
    vertices,
  );
  const opposites = findOpposites(triangles);
  const isOneClosedSurface = parts === 1 && opposites.every((opposite) => opposite >= 0);
  const measure = (): number =>
    isOneClosedSurface
      ? measureTriangles(orientOutward(welded), welded.twoSided.keys()).volume
      : volumeOnGrid(mesh, bounds);
  return {
    volume: isFlat(welded) ? 0 : measure(),
    bounds,
    parts,
    openEdges: opposites.filter((opposite) => opposite === OPEN).length,
    vertices,
    triangles: triangles.length / 3,
  };
}
