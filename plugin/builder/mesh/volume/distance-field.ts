import type { DistanceGrid } from "../../../asset/types.js";
import { DeformableError } from "../../../errors.js";
import {
  cellOf,
  cornerOffsets,
  countNodes,
  nodeAt,
  positionAt,
  positionOf,
  stridesOf,
  type Lattice,
} from "../../../math/lattice.js";
import { boundsOf, distance, length, vec3, type Bounds, type Vec3 } from "../../../math/vec3.js";
import { weld } from "../topology.js";
import type { TriangleMesh } from "../types.js";
import { isFlat } from "./flatness.js";
import { NearestSites } from "./nearest-sites.js";
import { orientOutward } from "./orient.js";
import { fillCavities } from "./regions.js";
import { TriangleTree } from "./triangle-tree.js";

/** In spacings. The odd fractions keep nodes off the faces of meshes modelled in round numbers. */
const PADDING: Vec3 = [3.4871, 3.5113, 3.4937];
/** Within this many spacings of the mesh, a node's nearest point is found exactly. */
const EXACT_BAND = 1.5;
const MAX_NODES = 2 ** 24;
const INSIDE_WINDING = 0.5;

function latticeAround({ min, max }: Bounds, spacing: number): Lattice {
  const lattice = {
    origin: vec3((i) => min[i] - PADDING[i] * spacing),
    spacing,
    size: vec3((i) => Math.ceil((max[i] - min[i]) / spacing + PADDING[i]) + 4),
  };
  if (spacing > 0 && spacing < Infinity && countNodes(lattice) <= MAX_NODES) return lattice;
  throw new DeformableError(
    "invalid-argument",
    `The grid spacing must be positive and give at most ${MAX_NODES} nodes; ${spacing} does not.`,
  );
}

/**
 * The magnitude of the winding number at each node, and the nearest point of the mesh for nodes close to it.
 * A block of nodes that is clear of the mesh, and plainly in or out, shares one winding number.
 */
function sampleMesh(
  lattice: Lattice,
  tree: TriangleTree,
): { windings: Float32Array; feet: Map<number, Vec3> } {
  const { size, spacing } = lattice;
  const windings = new Float32Array(countNodes(lattice));
  const feet = new Map<number, Vec3>();
  const visit = (i: number, j: number, k: number, width: number): void => {
    if (i >= size[0] || j >= size[1] || k >= size[2]) return;
    const half = (width - 1) / 2;
    const centre = positionAt(lattice, i + half, j + half, k + half);
    const reach = (Math.sqrt(3) * half + EXACT_BAND) * spacing;
    const foot: Vec3 = [NaN, NaN, NaN];
    const isNear = tree.nearest(centre, reach, foot) < reach;
    const winding = width === 1 || !isNear ? Math.abs(tree.windingNumber(centre)) : INSIDE_WINDING;
    if (width === 1) {
      windings[nodeAt(lattice, i, j, k)] = winding;
      if (isNear) feet.set(nodeAt(lattice, i, j, k), foot);
    } else if (Math.abs(winding - INSIDE_WINDING) > 0.4) {
      for (let z = k; z < Math.min(k + width, size[2]); z++) {
        for (let y = j; y < Math.min(j + width, size[1]); y++) {
          windings.fill(
            winding,
            nodeAt(lattice, i, y, z),
            nodeAt(lattice, Math.min(i + width, size[0]), y, z),
          );
        }
      }
    } else {
      const step = width / 2;
      for (let part = 0; part < 8; part++) {
        visit(i + step * (part & 1), j + step * ((part >> 1) & 1), k + step * (part >> 2), step);
      }
    }
  };
  visit(0, 0, 0, 2 ** Math.ceil(Math.log2(Math.max(...size))));
  return { windings, feet };
}

/** Which nodes are in the solid. Nothing beyond the mesh's bounds is, whatever its winding number. */
function findInside(lattice: Lattice, windings: Float32Array, { min, max }: Bounds): Uint8Array {
  const isInBounds = (point: Vec3): boolean => point.every((value, i) => value >= min[i] && value <= max[i]);
  const inside = new Uint8Array(windings.length).map((_, node) =>
    Number(windings[node] > INSIDE_WINDING && isInBounds(positionOf(lattice, node))),
  );
  return fillCavities(lattice, inside);
}

/** Adds the surface that spans holes: where the winding number passes one half without a jump. */
function addCaps(surface: NearestSites, lattice: Lattice, windings: Float32Array, inside: Uint8Array): void {
  stridesOf(lattice).forEach((stride, axis) => {
    for (let node = 0; node + stride < inside.length; node++) {
      const change = windings[node + stride] - windings[node];
      if (inside[node] === inside[node + stride] || Math.abs(change) > 0.5) continue;
      const share = (INSIDE_WINDING - windings[node]) / change;
      const point = positionOf(lattice, node);
      point[axis] += lattice.spacing * (share >= 0 && share <= 1 ? share : 0.5);
      surface.add(point);
    }
  });
}

/**
 * The signed distance to the solid that a mesh encloses: the union of its parts, with holes spanned and
 * cavities filled. Sheets, and whatever else slips between the nodes, are left to `thicken`.
 */
export function buildDistanceGrid(mesh: TriangleMesh, spacing: number): DistanceGrid {
  const welded = weld(mesh);
  if (isFlat(welded)) {
    throw new DeformableError(
      "mesh-invalid",
      "The mesh is flat, so it encloses no volume. A soft body needs a shape with some thickness.",
    );
  }
  const bounds = boundsOf(mesh.positions);
  const lattice = latticeAround(bounds, spacing);
  const tree = new TriangleTree(orientOutward(welded));
  const { windings, feet } = sampleMesh(lattice, tree);
  const inside = findInside(lattice, windings, bounds);

  const corners = cornerOffsets(lattice);
  const isOnBoundary = (point: Vec3): boolean => {
    const cell = cellOf(lattice, point);
    return corners.some((offset) => inside[cell + offset] !== inside[cell]);
  };
  // Seen from inside, a face is buried in another part if there is still solid just beyond it.
  const isBuried = (node: number, foot: Vec3): boolean => {
    const position = positionOf(lattice, node);
    const overshoot = (0.02 * spacing) / (distance(position, foot) || 1);
    const beyond = vec3((i) => foot[i] + overshoot * (foot[i] - position[i]));
    return Math.abs(tree.windingNumber(beyond)) > INSIDE_WINDING;
  };
  const surface = new NearestSites(lattice);
  for (const [node, foot] of feet) {
    if (isOnBoundary(foot) && !(inside[node] && isBuried(node, foot))) surface.offer(node, foot);
  }
  addCaps(surface, lattice, windings, inside);
  surface.spread();

  const diagonal = length(lattice.size) * spacing;
  const distances = windings.map(
    (_, node) => (inside[node] ? -1 : 1) * Math.min(surface.distanceAt(node), diagonal),
  );
  return { ...lattice, distances };
}

/** The volume of the solid. A node counts for the share of its cell that a face at its distance leaves inside. */
export function measureVolume({ distances, spacing }: DistanceGrid): number {
  const cells = distances.reduce((sum, value) => sum + Math.min(Math.max(0.5 - value / spacing, 0), 1), 0);
  return cells * spacing ** 3;
}
