import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { subtract, pointAt, type Vec3 } from "../../math/vec3.js";
import { GROUP_TEXELS, TANGENT_TEXELS, type VertexModes, vertexTexels } from "../../protocol/crowd.js";

/** Every WebGL 2 device takes a texture this wide. */
export const ROW_TEXELS = 2048;
const ROW_FLOATS = 4 * ROW_TEXELS;

/**
 * The instances' shapes, as the texels that the vertex shader reads. The first texel holds the texels of a vertex, the
 * first texel of the instances, and the texels of one. The vertices' modes follow. An instance has how many groups of
 * four modes to draw, and then its q.
 */
export class Shapes {
  /** Whole rows. It is replaced when it grows. */
  texels: Float32Array;
  /** The instances from the first of these up to the second have changed. Whoever draws them empties the range. */
  readonly changed = [Infinity, 0];
  readonly size: number;
  private readonly groups: number;
  private readonly first: number;
  private readonly peaks: Float32Array;
  private readonly visibilities: Float32Array;
  /** For each instance and group: the squared error of leaving out that group and all stiffer ones. */
  private tails = new Float32Array();

  constructor(
    readonly rest: Float32Array,
    { texels, peaks, visibilities }: VertexModes,
  ) {
    this.size = peaks.length;
    this.groups = this.size / 4;
    this.peaks = peaks;
    this.visibilities = visibilities;
    this.first = ROW_FLOATS * Math.ceil((4 + texels.length) / ROW_FLOATS);
    this.texels = new Float32Array(this.first + ROW_FLOATS);
    this.texels.set([vertexTexels(this.size), this.first / 4, 1 + this.groups]);
    this.texels.set(texels, 4);
    this.reserve(1);
  }

  /** The first float of an instance. */
  placeOf(index: number): number {
    return this.first + (4 + this.size) * index;
  }

  reserve(count: number): void {
    if (this.groups * count <= this.tails.length) return;
    const capacity = Math.ceil(1.5 * count);
    const texels = new Float32Array(ROW_FLOATS * Math.ceil(this.placeOf(capacity) / ROW_FLOATS));
    const tails = new Float32Array(this.groups * capacity);
    texels.set(this.texels);
    tails.set(this.tails);
    [this.texels, this.tails] = [texels, tails];
  }

  /** Takes an instance's q from `latents`, where it begins at `start`. */
  show(index: number, latents: Float32Array, start = 0): void {
    const { texels, tails, visibilities, groups } = this;
    const at = this.placeOf(index) + 4;
    let tail = 0;
    for (let k = this.size - 1; k >= 0; k--) {
      const visible = (texels[at + k] = latents[start + k]) * visibilities[k];
      tail += visible * visible;
      if ((k & 3) === 0) tails[groups * index + (k >> 2)] = tail;
    }
    this.touch(index);
  }

  clear(index: number): void {
    this.show(index, new Float32Array(this.size));
  }

  /** Follows the last instance to `index`. */
  remove(index: number, last: number): void {
    this.show(index, this.texels, this.placeOf(last) + 4);
    this.clear(last);
  }

  /** Draws the fewest modes of an instance that leave its squared error, in the mesh's units, within a bound. */
  chooseDetail(index: number, squaredError: number): void {
    const { texels, tails, groups } = this;
    const at = this.placeOf(index);
    let drawn = texels[at] | 0;
    while (drawn > 0 && tails[groups * index + drawn - 1] <= squaredError) drawn--;
    while (drawn < groups && tails[groups * index + drawn] > squaredError) drawn++;
    if (drawn === texels[at]) return;
    texels[at] = drawn;
    this.touch(index);
  }

  /** No vertex of the instance has moved further. */
  reachOf(index: number): number {
    const at = this.placeOf(index) + 4;
    let reach = 0;
    for (let k = 0; k < this.size; k++) reach += Math.abs(this.texels[at + k]) * this.peaks[k];
    return reach;
  }

  /** Writes where an instance's vertices are, in the mesh's space. */
  deform(index: number, positions: Vector3[]): void {
    const { texels, rest, size } = this;
    const latent = this.placeOf(index) + 4;
    const stride = 4 * vertexTexels(size);
    for (let vertex = 0; vertex < positions.length; vertex++) {
      let x = rest[3 * vertex], y = rest[3 * vertex + 1], z = rest[3 * vertex + 2]; // prettier-ignore
      const first = 4 + vertex * stride + 4 * TANGENT_TEXELS;
      for (let k = 0; k < size; k++) {
        const at = first + 4 * GROUP_TEXELS * (k >> 2) + (k & 3);
        x += texels[at] * texels[latent + k];
        y += texels[at + 4] * texels[latent + k];
        z += texels[at + 8] * texels[latent + k];
      }
      positions[vertex].set(x, y, z);
    }
  }

  /** From a point of an instance as it is shown to where that material lies at rest, as its nearest vertex has it. */
  wayBack(index: number, point: Vector3, positions: Vector3[]): Vec3 {
    this.deform(index, positions);
    const gaps = positions.map(({ x, y, z }) => (x - point.x) ** 2 + (y - point.y) ** 2 + (z - point.z) ** 2);
    const nearest = gaps.reduce((best, gap, vertex) => (gap < gaps[best] ? vertex : best), 0);
    return subtract(pointAt(this.rest, nearest), positions[nearest].asArray());
  }

  private touch(index: number): void {
    const { changed } = this;
    if (index < changed[0]) changed[0] = index;
    if (index >= changed[1]) changed[1] = index + 1;
  }
}
