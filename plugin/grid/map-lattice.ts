import type { AssetData } from "../asset/types.js";
import { countNodes, indicesOf } from "../math/lattice.js";
import { boundsOf, vec3, type Vec3 } from "../math/vec3.js";

/** The nodes in the material at which a step tabulates the map. X varies fastest. */
export interface MapLattice {
  origin: Vec3;
  spacing: Vec3;
  size: Vec3;
}

/** In cells of the grid that the decoder was trained on. What it has on a finer scale is an artefact of that grid. */
const LEAST_SPACING = 0.8;
/** A small network has little more detail than this many nodes within the body show. */
const MOST_INNER_NODES = 1000;

export function mapLatticeOf({ info, points }: AssetData): MapLattice {
  const { min, max } = boundsOf(points);
  const most = Math.max(LEAST_SPACING * info.grid.cellSize, Math.cbrt(info.volume / MOST_INNER_NODES));
  const size = vec3((axis) => Math.max(3, Math.ceil((max[axis] - min[axis]) / most) + 1));
  const spacing = vec3((axis) => Math.max(max[axis] - min[axis], most) / (size[axis] - 1));
  return { origin: min, spacing, size };
}

/** Four floats each. */
export function nodesOf(lattice: MapLattice): Float32Array {
  const { origin, spacing } = lattice;
  return new Float32Array(4 * countNodes(lattice)).map((_, i) => {
    const axis = i % 4;
    return axis < 3 ? origin[axis] + spacing[axis] * indicesOf(lattice, i >> 2)[axis] : 0;
  });
}
