import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { selectPoints } from "../../../math/points.js";
import { range } from "../../../math/random.js";
import { type Bounds, boundsOf, pointAt, sizeOf, subtract, type Vec3 } from "../../../math/vec3.js";

const LEAF_TRIANGLES = 8;
/** Babylon takes edges under 0.001 for degenerate, so triangles are measured with the mesh at this size. */
const WORKING_SIZE = 1000;
/** Of the mesh's size: how much further away a triangle counts if it stands at right angles to the wanted one. */
const TILT_PENALTY = 0.02;

interface TreeNode extends Bounds {
  triangles?: number[];
  halves?: TreeNode[];
}

const distanceToBox = ({ min, max }: Bounds, point: Vec3): number =>
  Math.hypot(...point.map((value, axis) => Math.max(min[axis] - value, value - max[axis], 0)));

/** A bounding volume hierarchy that finds the triangle nearest to a point. */
export class TriangleTree {
  private readonly zoom: number;
  /** Nine numbers a triangle, at the working size. */
  private readonly corners: Float32Array;
  private readonly root: TreeNode;
  private readonly vectors = range(5).map(() => new Vector3());

  /** `triangles` has three indices into the xyz-packed `positions` for each. */
  constructor(positions: Float32Array, triangles: ArrayLike<number>) {
    this.corners = selectPoints(positions, triangles);
    this.zoom = WORKING_SIZE / sizeOf(boundsOf(this.corners));
    this.corners = this.corners.map((value) => value * this.zoom);
    this.root = this.split(range(triangles.length / 3));
  }

  /** The number of the nearest triangle. Given a unit `normal`, one that faces along it is preferred. */
  nearest(position: Vec3, normal?: Vec3): number {
    const [at, a, b, c, closest] = this.vectors;
    const point = at.fromArray(position).scaleInPlace(this.zoom).asArray();
    let [least, nearest] = [Infinity, 0];
    const visit = ({ triangles = [], halves = [] }: TreeNode): void => {
      for (const triangle of triangles) {
        [a, b, c].forEach((corner, i) => corner.fromArray(this.corners, 9 * triangle + 3 * i));
        Vector3.ProjectOnTriangleToRef(at, a, b, c, closest);
        let distance = Vector3.Distance(at, closest);
        if (normal && distance < least) {
          Vector3.CrossToRef(b.subtractInPlace(a), c.subtractInPlace(a), closest).normalize();
          distance += TILT_PENALTY * WORKING_SIZE * (1 - Math.abs(closest.dot(a.fromArray(normal))));
        }
        if (distance < least) [least, nearest] = [distance, triangle];
      }
      const distances = halves.map((half) => distanceToBox(half, point));
      for (const i of distances[0] > distances[1] ? [1, 0] : [0, 1])
        if (distances[i] < least) visit(halves[i]);
    };
    visit(this.root);
    return nearest;
  }

  private split(triangles: number[]): TreeNode {
    const { corners } = this;
    if (triangles.length <= LEAF_TRIANGLES)
      return { ...boundsOf(triangles.flatMap((i) => [...corners.subarray(9 * i, 9 * i + 9)])), triangles };
    // The first corners of a few triangles are enough to tell which way they spread.
    const step = triangles.length / LEAF_TRIANGLES;
    const sample = boundsOf(
      range(LEAF_TRIANGLES).flatMap((i) => pointAt(corners, 3 * triangles[Math.floor(i * step)])),
    );
    const axis = subtract(sample.max, sample.min).indexOf(sizeOf(sample));
    triangles.sort((i, j) => corners[9 * i + axis] - corners[9 * j + axis]);
    const middle = triangles.length >> 1;
    const halves = [triangles.slice(0, middle), triangles.slice(middle)].map((half) => this.split(half));
    return { ...boundsOf(halves.flatMap(({ min, max }) => [...min, ...max])), halves };
  }
}
