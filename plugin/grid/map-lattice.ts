import type { AssetData } from "../asset/types.js";
import { boundsOf, vec3, type Vec3 } from "../math/vec3.js";

/** The nodes in the material at which Eulerian quadrature tabulates the map. X varies fastest. */
export interface MapLattice {
  origin: Vec3;
  spacing: Vec3;
  size: Vec3;
}

/**
 * The nodes within the body, and how many more each sample brings. The decoder has little finer detail than the first
 * show, whatever the grid. The second keep the table's cost near that of the samples, and its error below theirs.
 */
const INNER_NODES = 300;
const NODES_PER_SAMPLE = 5;
/** Of the spacing of the quadrature points. On a finer lattice, those outside the body would be extrapolated far. */
const LEAST_SPACING = 0.7;

export function mapLatticeOf({ info, points }: AssetData, samples: number, pointSpacing: number): MapLattice {
  const { min, max } = boundsOf(points);
  const most = Math.max(
    Math.cbrt(info.volume / (INNER_NODES + NODES_PER_SAMPLE * samples)),
    LEAST_SPACING * pointSpacing,
  );
  const size = vec3((axis) => Math.max(3, Math.ceil((max[axis] - min[axis]) / most) + 1));
  const spacing = vec3((axis) => Math.max(max[axis] - min[axis], most) / (size[axis] - 1));
  return { origin: min, spacing, size };
}

export const nodeCountOf = ({ size }: MapLattice): number => size[0] * size[1] * size[2];

/** Four floats each. */
export function nodesOf(lattice: MapLattice): Float32Array {
  const { origin, spacing, size } = lattice;
  const strides = [1, size[0], size[0] * size[1]];
  return new Float32Array(4 * nodeCountOf(lattice)).map((_, i) => {
    const axis = i % 4;
    return axis < 3 ? origin[axis] + spacing[axis] * (Math.floor((i >> 2) / strides[axis]) % size[axis]) : 0;
  });
}
