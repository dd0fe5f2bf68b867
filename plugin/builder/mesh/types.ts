export interface TriangleMesh {
  /** xyz-packed, in asset space. */
  positions: Float32Array;
  /** Three vertex indices a triangle, anticlockwise seen from outside. */
  triangles: Uint32Array;
}
