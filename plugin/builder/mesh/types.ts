import type { Rigging } from "../../skin/skin.js";

export interface TriangleMesh {
  /** xyz-packed, in asset space. */
  positions: Float32Array;
  /** Three vertex indices a triangle, anticlockwise seen from outside. */
  triangles: Uint32Array;
  /** Read only if the recipe pins the skeleton or sets a softness. */
  rigging?: Rigging;
}
