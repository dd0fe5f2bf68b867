import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { range } from "../../../math/random.js";
import { pointAt } from "../../../math/vec3.js";
import { forEachTriangle, type Part } from "../part.js";
import { TriangleTree } from "./triangle-tree.js";

/** A triangle whose height is less than this share of its longest edge would magnify every error. */
const SLIVER = 1e-3;
const [POSITIONS, NORMALS] = [0, 1];

/** A triangle's first corner, and its axes: the two edges from there, and its unit normal. */
class Frame {
  readonly origin = new Vector3();
  readonly axes = range(3).map(() => new Vector3());
  /** The dual basis, times the volume that the axes span. Normals are carried by it. */
  readonly duals = range(3).map(() => new Vector3());

  load(positions: Float32Array, corners: ArrayLike<number>, first: number): void {
    const { origin, axes, duals } = this;
    origin.fromArray(positions, 3 * corners[first]);
    for (let i = 0; i < 2; i++)
      axes[i].fromArray(positions, 3 * corners[first + 1 + i]).subtractInPlace(origin);
    Vector3.CrossToRef(axes[0], axes[1], axes[2]).normalize();
    for (let i = 0; i < 3; i++) Vector3.CrossToRef(axes[(i + 1) % 3], axes[(i + 2) % 3], duals[i]);
  }
}

const frame = new Frame();
const vector = new Vector3();

/** The triangles of a part that can carry other vertices. */
export function carrierTriangles(part: Part, positions: Float32Array): number[] {
  const corners: number[] = [];
  forEachTriangle([part], (...triangle) => {
    frame.load(positions, triangle, 0);
    const longest = Math.max(frame.axes[0].lengthSquared(), frame.axes[1].lengthSquared());
    if (frame.duals[2].length() > SLIVER * longest) corners.push(...triangle);
  });
  return corners;
}

/** One attribute of the carried vertices. */
interface Carried {
  /** For each vertex: the body's numbers of its triangle's corners, and its coordinates in that triangle's frame. */
  corners: Uint32Array;
  coordinates: Float32Array;
}

/** Carries vertices that the simulation does not have: each keeps its place in the frame of the nearest triangle. */
export class Embedding {
  /** The positions, the normals and any tangents. */
  private readonly attributes: Carried[];

  /** `triangles` index the body's `positions` at rest. `rest` has the attributes to carry, in the same space. */
  constructor(positions: Float32Array, triangles: number[], rest: Float32Array[]) {
    const tree = new TriangleTree(positions, triangles);
    // At a hard edge, both sides take one triangle for their position, which keeps it closed, and each its own for shading.
    const [forPositions, forDirections] = [undefined, rest[1]].map((normals) => {
      const corners = new Uint32Array(rest[0].length);
      for (let i = 0; 3 * i < corners.length; i++)
        corners.set(
          pointAt(triangles, tree.nearest(pointAt(rest[0], i), normals && pointAt(normals, i))),
          3 * i,
        );
      return corners;
    });
    this.attributes = rest.map((values, slot) => {
      const corners = slot === POSITIONS ? forPositions : forDirections;
      const coordinates = new Float32Array(values.length);
      const dualBasis = slot === NORMALS ? frame.axes : frame.duals;
      for (let at = 0; at < values.length; at += 3) {
        frame.load(positions, corners, at);
        vector.fromArray(values, at);
        if (slot === POSITIONS) vector.subtractInPlace(frame.origin);
        const volume = frame.axes[2].dot(frame.duals[2]);
        for (let i = 0; i < 3; i++) coordinates[at + i] = vector.dot(dualBasis[i]) / volume;
      }
      return { corners, coordinates };
    });
  }

  /** Fills `out` with all positions, all normals and any tangents, from the body's deformed `positions`. */
  carry(positions: Float32Array, out: Float32Array): void {
    for (let slot = 0; slot < this.attributes.length; slot++) {
      const { corners, coordinates } = this.attributes[slot];
      const basis = slot === NORMALS ? frame.duals : frame.axes;
      for (let at = 0; at < corners.length; at += 3) {
        frame.load(positions, corners, at);
        vector.setAll(0);
        for (let i = 0; i < 3; i++) basis[i].scaleAndAddToRef(coordinates[at + i], vector);
        if (slot === POSITIONS) vector.addInPlace(frame.origin);
        else vector.normalize();
        vector.toArray(out, slot * corners.length + at);
      }
    }
  }
}
