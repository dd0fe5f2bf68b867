import { selectPoints } from "../../../math/points.js";
import { length, type Vec3 } from "../../../math/vec3.js";
import { areaVector } from "../triangle.js";
import type { TriangleMesh } from "../types.js";
import { nearestOnTriangle, solidAngle } from "./triangle-queries.js";

const LEAF_SIZE = 4;
/** A branch counts as one dipole from this many of its radii away. */
const FAR_RADII = 2;

/** The layout of a branch in `branches`. */
const MIN = 0;
const MAX = 3;
const CENTRE = 6;
const AREA_VECTOR = 9;
const AREA = 12;
const FAR_SQUARED = 13;
/** Its range of triangles. */
const START = 14;
const END = 15;
/** Where its second child is, or 0 for a leaf. The first child follows its parent. */
const SECOND = 16;
const STRIDE = 17;

/** A bounding volume hierarchy, for nearest points and fast winding numbers (Barill et al. 2018). */
export class TriangleTree {
  /** Nine numbers a triangle, in the order of the leaves. */
  private readonly corners: Float32Array;
  private branches = new Float64Array(64 * STRIDE);
  private used = 0;
  private readonly candidate: Vec3 = [0.5, 0.5, 0.5];

  constructor({ positions, triangles }: TriangleMesh) {
    this.corners = selectPoints(positions, triangles);
    this.build(0, triangles.length / 3);
  }

  /** About 1 inside the mesh and 0 outside, varying smoothly across its holes. */
  windingNumber(point: Vec3): number {
    return this.solidAngleOf(0, point) / (4 * Math.PI);
  }

  /** The distance to the mesh, or `reach` if it is no nearer. If it is, `result` gets the nearest point. */
  nearest(point: Vec3, reach: number, result: Vec3): number {
    const squared = this.search(0, point, reach * reach, result);
    return squared < reach * reach ? Math.sqrt(squared) : reach;
  }

  private solidAngleOf(branch: number, point: Vec3): number {
    const { branches } = this;
    let squared = 0;
    let flux = 0;
    for (let i = 0; i < 3; i++) {
      const offset = branches[branch + CENTRE + i] - point[i];
      squared += offset * offset;
      flux += offset * branches[branch + AREA_VECTOR + i];
    }
    if (squared > branches[branch + FAR_SQUARED]) return flux / (squared * Math.sqrt(squared));
    const second = branches[branch + SECOND] | 0;
    if (second) return this.solidAngleOf(branch + STRIDE, point) + this.solidAngleOf(second, point);
    let sum = 0;
    for (let triangle = branches[branch + START] | 0; triangle < branches[branch + END]; triangle++) {
      sum += solidAngle(this.corners, 9 * triangle, point);
    }
    return sum;
  }

  private squaredGap(branch: number, point: Vec3): number {
    let squared = 0;
    for (let i = 0; i < 3; i++) {
      const below = this.branches[branch + MIN + i] - point[i];
      const above = point[i] - this.branches[branch + MAX + i];
      squared += below > 0 ? below * below : above > 0 ? above * above : 0;
    }
    return squared;
  }

  /** Returns the lesser of `best` and the squared distance to the branch's triangles. */
  private search(branch: number, point: Vec3, best: number, result: Vec3): number {
    const { branches, candidate } = this;
    const first = branch + STRIDE;
    const second = branches[branch + SECOND] | 0;
    if (second) {
      const firstGap = this.squaredGap(first, point);
      const secondGap = this.squaredGap(second, point);
      const inOrder = firstGap <= secondGap;
      if (Math.min(firstGap, secondGap) < best)
        best = this.search(inOrder ? first : second, point, best, result);
      if (Math.max(firstGap, secondGap) < best)
        best = this.search(inOrder ? second : first, point, best, result);
      return best;
    }
    for (let triangle = branches[branch + START] | 0; triangle < branches[branch + END]; triangle++) {
      const squared = nearestOnTriangle(this.corners, 9 * triangle, point, candidate);
      if (squared >= best) continue;
      best = squared;
      for (let i = 0; i < 3; i++) result[i] = candidate[i];
    }
    return best;
  }

  private build(start: number, end: number): number {
    const branch = this.allocate();
    this.branches[branch + START] = start;
    this.branches[branch + END] = end;
    if (end - start <= LEAF_SIZE) {
      for (let triangle = start; triangle < end; triangle++) this.absorbTriangle(branch, triangle);
    } else {
      const middle = this.partition(start, end);
      this.absorbBranch(branch, this.build(start, middle));
      const second = this.build(middle, end);
      this.absorbBranch(branch, second);
      this.branches[branch + SECOND] = second;
    }
    const { branches } = this;
    for (let i = branch; i < branch + 3; i++) {
      const centre = (branches[i + CENTRE] /= branches[branch + AREA] || 1);
      const extent = Math.max(centre - branches[i + MIN], branches[i + MAX] - centre);
      branches[branch + FAR_SQUARED] += (FAR_RADII * extent) ** 2;
    }
    return branch;
  }

  private allocate(): number {
    if (this.used === this.branches.length) {
      const grown = new Float64Array(2 * this.used);
      grown.set(this.branches);
      this.branches = grown;
    }
    const branch = this.used;
    this.used += STRIDE;
    this.branches
      .fill(Infinity, branch + MIN, branch + MIN + 3)
      .fill(-Infinity, branch + MAX, branch + MAX + 3);
    return branch;
  }

  private absorbTriangle(branch: number, triangle: number): void {
    const { branches, corners } = this;
    const normal = areaVector(corners, 3 * triangle, 3 * triangle + 1, 3 * triangle + 2);
    const area = length(normal);
    branches[branch + AREA] += area;
    for (let i = 0; i < 9; i++) {
      const at = branch + (i % 3);
      const value = corners[9 * triangle + i];
      branches[at + MIN] = Math.min(branches[at + MIN], value);
      branches[at + MAX] = Math.max(branches[at + MAX], value);
      branches[at + CENTRE] += (area * value) / 3;
      branches[at + AREA_VECTOR] += normal[i % 3] / 3;
    }
  }

  private absorbBranch(branch: number, child: number): void {
    const { branches } = this;
    branches[branch + AREA] += branches[child + AREA];
    for (let i = 0; i < 3; i++) {
      branches[branch + MIN + i] = Math.min(branches[branch + MIN + i], branches[child + MIN + i]);
      branches[branch + MAX + i] = Math.max(branches[branch + MAX + i], branches[child + MAX + i]);
      branches[branch + CENTRE + i] += branches[child + AREA] * branches[child + CENTRE + i];
      branches[branch + AREA_VECTOR + i] += branches[child + AREA_VECTOR + i];
    }
  }

  /** Splits the triangles at the middle of the axis along which their centroids spread most. */
  private partition(start: number, end: number): number {
    const { corners } = this;
    const centroid = (triangle: number, axis: number): number =>
      corners[9 * triangle + axis] + corners[9 * triangle + 3 + axis] + corners[9 * triangle + 6 + axis];
    let widest = { axis: 0, spread: -1, pivot: 0 };
    for (let axis = 0; axis < 3; axis++) {
      let low = Infinity;
      let high = -Infinity;
      for (let triangle = start; triangle < end; triangle++) {
        const value = centroid(triangle, axis);
        if (value < low) low = value;
        if (value > high) high = value;
      }
      if (high - low > widest.spread) widest = { axis, spread: high - low, pivot: (low + high) / 2 };
    }
    let middle = start;
    for (let triangle = start; triangle < end; triangle++) {
      if (centroid(triangle, widest.axis) >= widest.pivot) continue;
      for (let i = 0; i < 9; i++) {
        const held = corners[9 * middle + i];
        corners[9 * middle + i] = corners[9 * triangle + i];
        corners[9 * triangle + i] = held;
      }
      middle++;
    }
    return middle > start && middle < end ? middle : (start + end) >> 1;
  }
}
