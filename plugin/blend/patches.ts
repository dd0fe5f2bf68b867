import { selectPoints } from "../math/points.js";
import { boundsOf, sizeOf, subtract } from "../math/vec3.js";

/** Patches are halved until they are this small, or there are 2 ^ `MAX_HALVINGS` of them. */
const PATCH_VERTICES = 96;
const MAX_HALVINGS = 6;
/** Of the mesh's size: vertices this close are the two sides of a seam, and must move as one. */
const SEAM = 1e-5;

/** The widest gap along an axis between sorted vertices, within `margin` of them from either end. */
function widestGap(along: Float32Array, margin: number): { cut: number; width: number } {
  let best = { cut: 0, width: 0 };
  for (let cut = Math.max(1, margin); cut < along.length - margin; cut++)
    if (along[cut] - along[cut - 1] > best.width) best = { cut, width: along[cut] - along[cut - 1] };
  return best;
}

/** Splits xyz-packed vertices into compact patches, each in the mesh's order. A seam never runs between two. */
export function splitIntoPatches(positions: Float32Array): Uint32Array[] {
  const seam = SEAM * sizeOf(boundsOf(positions));
  const split = (vertices: Uint32Array, halvings: number): Uint32Array[] => {
    if (vertices.length <= PATCH_VERTICES || halvings === MAX_HALVINGS) return [vertices];
    const points = selectPoints(positions, vertices);
    const { min, max } = boundsOf(points);
    const sides = subtract(max, min);
    const axis = sides.indexOf(Math.max(...sides));
    const along = new Float32Array(vertices.length);
    for (let i = 0; i < along.length; i++) along[i] = points[3 * i + axis];
    along.sort();
    const gap = [0.45, 0.25, 0]
      .map((margin) => widestGap(along, Math.floor(margin * along.length)))
      .find(({ width }) => width > seam);
    if (!gap) return [vertices];
    const halves = new Uint32Array(vertices.length);
    for (let i = 0, below = 0, above = gap.cut; i < vertices.length; i++)
      halves[points[3 * i + axis] < along[gap.cut] ? below++ : above++] = vertices[i];
    return [halves.subarray(0, gap.cut), halves.subarray(gap.cut)].flatMap((half) =>
      split(half, halvings + 1),
    );
  };
  const all = new Uint32Array(positions.length / 3).map((_, i) => i);
  return split(all, 0);
}
