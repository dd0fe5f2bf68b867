import { boundsOf, pointAt, sizeOf, subtract, type Bounds } from "../../plugin/math/vec3.js";
import { DisjointSets } from "../../plugin/builder/mesh/disjoint-sets.js";
import { buildDistanceGrid, measureVolume } from "../../plugin/builder/mesh/solid.js";
import { findOpposites, OPEN, weld } from "../../plugin/builder/mesh/topology.js";
import { nextCorner, triangleAt } from "../../plugin/builder/mesh/triangle.js";
import type { TriangleMesh } from "../../plugin/builder/mesh/types.js";
import { isFlat } from "../../plugin/builder/mesh/volume/flatness.js";
import { measureTriangles, orientOutward } from "../../plugin/builder/mesh/volume/orient.js";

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
const MAX_COMPARED_PARTS = 2000;

function volumeOnGrid(mesh: TriangleMesh, bounds: Bounds): number {
  const [x, y, z] = subtract(bounds.max, bounds.min);
  const spacing = Math.max(Math.cbrt((x * y * z) / VOLUME_CELLS), sizeOf(bounds) / MAX_CELLS_ALONG);
  return measureVolume(buildDistanceGrid(mesh, spacing));
}

/** The triangles of each connected part. */
function findParts({ positions, triangles }: TriangleMesh): number[][] {
  const sets = new DisjointSets(positions.length / 3);
  triangles.forEach((vertex, corner) => sets.join(vertex, triangles[nextCorner(corner)]));
  const parts = new Map<number, number[]>();
  for (let triangle = 0; 3 * triangle < triangles.length; triangle++) {
    const root = sets.find(triangles[3 * triangle]);
    if (!parts.has(root)) parts.set(root, []);
    parts.get(root)!.push(triangle);
  }
  return [...parts.values()];
}

/** Whether the parts' bounds show that none overlaps another. */
function areApart({ positions, triangles }: TriangleMesh, parts: number[][]): boolean {
  if (parts.length === 1) return true;
  if (parts.length > MAX_COMPARED_PARTS) return false;
  const boxes = parts.map((part) =>
    boundsOf(
      part.flatMap((triangle) => triangleAt(triangles, triangle).flatMap((i) => pointAt(positions, i))),
    ),
  );
  const overlap = (a: Bounds, b: Bounds): boolean =>
    a.min.every((min, i) => min < b.max[i] && b.min[i] < a.max[i]);
  return boxes.every((box, i) => !boxes.slice(0, i).some((other) => overlap(box, other)));
}

export function inspectMesh(mesh: TriangleMesh): MeshReport {
  const welded = weld(mesh);
  const bounds = boundsOf(mesh.positions);
  const parts = findParts(welded);
  const opposites = findOpposites(welded.triangles);
  const measure = (): number =>
    opposites.every((opposite) => opposite >= 0) && areApart(welded, parts)
      ? measureTriangles(orientOutward(welded), welded.twoSided.keys()).volume
      : volumeOnGrid(mesh, bounds);
  return {
    volume: isFlat(welded) ? 0 : measure(),
    bounds,
    parts: parts.length,
    openEdges: opposites.filter((opposite) => opposite === OPEN).length,
    vertices: welded.positions.length / 3,
    triangles: welded.triangles.length / 3,
  };
}
