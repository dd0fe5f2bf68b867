import { signedDistance } from "../../../asset/distance-grid.js";
import type { DistanceGrid } from "../../../asset/types.js";
import { DeformableError } from "../../../errors.js";
import {
  cellOf,
  cornerOffsets,
  countNodes,
  indicesOf,
  NEIGHBOURS,
  nodeAt,
  positionOf,
  stridesOf,
} from "../../../math/lattice.js";
import { boundsOf, distance, length, pointAt, sizeOf, vec3, type Vec3 } from "../../../math/vec3.js";
import { triangleAt } from "../triangle.js";
import type { TriangleMesh } from "../types.js";
import { NearestSites } from "./nearest-sites.js";
import { fillCavities, findRegions } from "./regions.js";

/** A point of the mesh more than this many spacings outside the solid is on something the grid missed. */
const MISSED = 0.75;
/** The solid is a wedge too thin to leave alone if its depth grows more slowly than this. */
const MIN_SLOPE = 0.3;

const insideOf = ({ distances }: DistanceGrid): Uint8Array =>
  new Uint8Array(distances.length).map((_, node) => Number(distances[node] < 0));

const between = (from: Vec3, to: Vec3, share: number): Vec3 =>
  vec3((i) => from[i] + share * (to[i] - from[i]));

function sampleSegment(from: Vec3, to: Vec3, step: number, visit: (point: Vec3) => void): void {
  const count = Math.ceil(distance(from, to) / step);
  for (let i = 0; i <= count; i++) visit(between(from, to, i / (count || 1)));
}

/** Visits points at most `step` apart all over the mesh. */
function sampleTriangles(
  { positions, triangles }: TriangleMesh,
  step: number,
  visit: (point: Vec3) => void,
): void {
  for (let vertex = 0; 3 * vertex < positions.length; vertex++) visit(pointAt(positions, vertex));
  for (let triangle = 0; 3 * triangle < triangles.length; triangle++) {
    const corners = triangleAt(triangles, triangle).map((vertex) => pointAt(positions, vertex));
    const sides = corners.map((_, i) => distance(corners[(i + 1) % 3], corners[(i + 2) % 3]));
    const rows = Math.ceil(Math.max(...sides) / step);
    if (rows <= 1) continue;
    // Rows parallel to the shortest side keep a sliver cheap.
    const first = sides.indexOf(Math.min(...sides));
    const [apex, left, right] = corners.map((_, i) => corners[(first + i) % 3]);
    for (let row = 1; row <= rows; row++) {
      sampleSegment(between(apex, left, row / rows), between(apex, right, row / rows), step, visit);
    }
  }
}

/** The same solid in a grid with `margin` more nodes on every side. */
function pad(grid: DistanceGrid, margin: number): DistanceGrid {
  const { spacing } = grid;
  const lattice = {
    origin: vec3((i) => grid.origin[i] - margin * spacing),
    spacing,
    size: vec3((i) => grid.size[i] + 2 * margin),
  };
  const clamp = (index: number, axis: number): number =>
    Math.min(Math.max(index - margin, 0), grid.size[axis] - 1);
  const distances = new Float32Array(countNodes(lattice)).map((_, node) => {
    const [i, j, k] = indicesOf(lattice, node);
    const [x, y, z] = [clamp(i, 0), clamp(j, 1), clamp(k, 2)];
    const overhang = length([i - margin - x, j - margin - y, k - margin - z]);
    return grid.distances[nodeAt(grid, x, y, z)] + spacing * overhang;
  });
  return { ...lattice, distances };
}

/** Follows the steepest way into the solid, until it is `radius` deep or gets no deeper. */
function descend(grid: DistanceGrid, start: number, radius: number): number {
  const { distances, spacing } = grid;
  let node = start;
  while (distances[node] > -radius) {
    let best = { node, slope: MIN_SLOPE };
    for (const step of NEIGHBOURS) {
      const other = node + nodeAt(grid, step[0], step[1], step[2]);
      const slope = (distances[node] - distances[other]) / (spacing * length(step));
      if (slope > best.slope) best = { node: other, slope };
    }
    if (best.node === node) break;
    node = best.node;
  }
  return node;
}

/** The centres of balls that cover the thin parts: along their middles, or on the mesh where it was missed. */
function findThinParts(grid: DistanceGrid, mesh: TriangleMesh, radius: number): NearestSites {
  const { distances, spacing } = grid;
  const centres = new NearestSites(grid);
  const corners = cornerOffsets(grid);
  const isDescended = new Uint8Array(distances.length);
  const isRooted = new Uint8Array(distances.length);
  sampleTriangles(mesh, 0.8 * spacing, (point) => {
    const cell = cellOf(grid, point);
    const gap = signedDistance(grid, point);
    const isMissed = gap > MISSED * spacing;
    if (isMissed) centres.add(point);
    const isDone = isMissed ? isRooted : isDescended;
    if (gap > 2 * spacing || isDone[cell]) return;
    isDone[cell] = 1;
    const deepest = corners.reduce((a, b) => (distances[cell + b] < distances[cell + a] ? b : a));
    const end = descend(grid, cell + deepest, radius);
    if (isMissed) sampleSegment(point, positionOf(grid, end), spacing / 2, (root) => centres.add(root));
    else if (distances[end] > -radius) centres.offer(end, positionOf(grid, end));
  });
  return centres;
}

/** The centres of balls along the shortest links that make the solid one piece: a minimum spanning tree. */
function findBridges(grid: DistanceGrid): NearestSites {
  const centres = new NearestSites(grid);
  const inside = insideOf(grid);
  const regions = findRegions(grid, inside);
  const first = regions.find(inside.indexOf(1));
  if (inside.every((isInside, node) => !isInside || regions.find(node) === first)) return centres;

  const solid = new NearestSites(grid);
  const solidNodes: number[] = [];
  inside.forEach((isInside, node) => {
    if (!isInside) return;
    solid.offer(node, positionOf(grid, node));
    solidNodes.push(node);
  });
  solid.spread();
  const links: { a: number; b: number; span: number }[] = [];
  for (const stride of stridesOf(grid)) {
    for (let node = stride; node < inside.length; node++) {
      const a = solidNodes[solid.sites[node]];
      const b = solidNodes[solid.sites[node - stride]];
      if (regions.find(a) === regions.find(b)) continue;
      links.push({ a, b, span: distance(solid.siteOf(node), solid.siteOf(node - stride)) });
    }
  }
  for (const { a, b } of links.sort((p, q) => p.span - q.span)) {
    if (!regions.join(a, b)) continue;
    const [from, to] = [a, b].map((node) => positionOf(grid, descend(grid, node, grid.spacing)));
    sampleSegment(from, to, grid.spacing / 2, (point) => centres.add(point));
  }
  return centres;
}

function addBalls({ distances }: DistanceGrid, centres: NearestSites, radius: number): void {
  if (centres.isEmpty) return;
  centres.spread();
  distances.forEach((value, node) => (distances[node] = Math.min(value, centres.distanceAt(node) - radius)));
}

/**
 * Gives fins, sheets and specks at least `minThickness` of material (and at least two spacings), and joins
 * all pieces by rods as thick, so that the whole mesh moves as one body. Thick parts keep their shape.
 */
export function thicken(grid: DistanceGrid, mesh: TriangleMesh, minThickness: number): DistanceGrid {
  if (!(minThickness >= 0 && minThickness <= sizeOf(boundsOf(mesh.positions)))) {
    throw new DeformableError(
      "invalid-argument",
      `The least thickness must be between 0 and the size of the mesh, not ${minThickness}.`,
    );
  }
  const radius = Math.max(minThickness / 2, grid.spacing);
  const result = pad(grid, Math.ceil(radius / grid.spacing));
  addBalls(result, findThinParts(result, mesh, radius), radius);
  addBalls(result, findBridges(result), radius);
  fillCavities(result, insideOf(result)).forEach((isInside, node) => {
    if (isInside && result.distances[node] >= 0) result.distances[node] = -result.spacing;
  });
  return result;
}
