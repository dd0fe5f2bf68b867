import type { Surface as RestSurface } from "../../../asset/types.js";
import { type Affine, IDENTITY } from "../../../math/affine.js";
import { nearestTo } from "../../../math/nearest.js";
import { range } from "../../../math/random.js";
import { type Bounds, boundsOf, length, pointAt, sizeOf, type Vec3 } from "../../../math/vec3.js";
import type { Rig } from "../../skeleton/rig.js";

/** Of a body's size: a mode whose change would move no vertex this far is left as it was. Most modes are that stiff. */
const NEGLIGIBLE = 2e-4;

/** How a contact surface deforms. The bodies of an asset share it. */
export class SurfaceModes {
  /** For each mode, the xyz-packed displacements of the vertices, and the longest of them. */
  readonly fields: Float32Array[];
  readonly reaches: Float32Array;

  /** `values` is indexed [vertex][axis][mode]. */
  constructor(values: Float32Array, count: number) {
    const size = values.length / count;
    this.fields = range(count).map((k) =>
      Float32Array.from({ length: size }, (_, i) => values[i * count + k]),
    );
    this.reaches = Float32Array.from(this.fields, (field) =>
      Math.max(...range(size / 3).map((vertex) => length(pointAt(field, vertex)))),
    );
  }
}

export function areApart(a: Bounds, b: Bounds): boolean {
  for (let i = 0; i < 3; i++) if (a.min[i] > b.max[i] || b.min[i] > a.max[i]) return true;
  return false;
}

/** Maps xyz-packed points. */
export function mapPoints(map: Affine, points: ArrayLike<number>, out: Float32Array): Float32Array {
  for (let i = 0; i < points.length; i += 3) {
    const x = points[i];
    const y = points[i + 1];
    const z = points[i + 2];
    for (let a = 0; a < 3; a++) out[i + a] = map[a] * x + map[3 + a] * y + map[6 + a] * z + map[9 + a];
  }
  return out;
}

/** A body's contact surface as it is now. Its vertices are worked out only when something asks for them. */
export class Surface {
  readonly triangles: Uint16Array;
  /** Asset space to the world. */
  readonly transform: Affine = [...IDENTITY];
  /** Around the surface, in the world, and known without the vertices. */
  readonly roughBounds: Bounds = { min: [0, 0, 0], max: [0, 0, 0] };
  /** Counts the changes of its shape and of its place. */
  version = 0;
  readonly rest: Float32Array;
  /** The bounds in asset space when the vertices were last worked out, and the latent state then. */
  private knownBounds: Bounds;
  private readonly knownLatent: Float32Array;
  private readonly latent: Float32Array;
  private modes?: SurfaceModes;
  private rig?: Rig;
  private poseVersion?: number;
  private deformed?: Float64Array;
  private isDeformedFresh = false;
  private isRoughFresh = false;
  private placed?: Float32Array;
  private placedBounds?: Bounds;

  constructor({ positions, triangles }: RestSurface, latentSize: number) {
    this.rest = positions;
    this.knownBounds = boundsOf(positions);
    this.knownLatent = new Float32Array(latentSize);
    this.triangles = triangles;
    this.latent = new Float32Array(latentSize);
  }

  /** Until this is called, the surface keeps its rest shape. */
  setModes(modes: SurfaceModes): void {
    this.modes = modes;
    this.isDeformedFresh = this.isRoughFresh = false;
  }

  setLatent(latent: Float32Array): void {
    for (let k = 0; k < this.latent.length; k++) {
      if (this.latent[k] === latent[k]) continue;
      this.latent[k] = latent[k];
      this.isDeformedFresh = this.isRoughFresh = false;
    }
  }

  /** Takes in its place, and whatever has been set since the last call. */
  update(transform: Affine, rig?: Rig): void {
    this.isRoughFresh &&= this.poseVersion === rig?.version;
    this.poseVersion = rig?.version;
    this.rig = rig;
    for (let i = 0; i < 12; i++) {
      this.isRoughFresh &&= this.transform[i] === transform[i];
      this.transform[i] = transform[i];
    }
    if (this.isRoughFresh) return;
    this.isRoughFresh = true;
    this.placedBounds = undefined;
    this.version++;
    const { latent, modes, roughBounds } = this;
    const knownBounds = rig?.bounds ?? this.knownBounds;
    let swell = 0;
    if (modes && !rig)
      for (let k = 0; k < latent.length; k++)
        swell += Math.abs(latent[k] - this.knownLatent[k]) * modes.reaches[k];
    for (let i = 0; i < 3; i++) {
      let middle = transform[9 + i];
      let half = 0;
      let stretch = 0;
      for (let j = 0; j < 3; j++) {
        middle += (transform[3 * j + i] * (knownBounds.min[j] + knownBounds.max[j])) / 2;
        half += (Math.abs(transform[3 * j + i]) * (knownBounds.max[j] - knownBounds.min[j])) / 2;
        stretch += transform[3 * j + i] ** 2;
      }
      half += swell * Math.sqrt(stretch);
      roughBounds.min[i] = middle - half;
      roughBounds.max[i] = middle + half;
    }
  }

  /** The vertices in asset space. */
  get localPoints(): ArrayLike<number> {
    return this.rig?.poseSurface(this.unposedPoints) ?? this.unposedPoints;
  }

  private get unposedPoints(): Float64Array {
    const { latent, knownLatent, modes } = this;
    const deformed = (this.deformed ??= Float64Array.from(this.rest));
    if (this.isDeformedFresh || !modes) return deformed;
    const tolerance = NEGLIGIBLE * sizeOf(this.knownBounds);
    for (let k = 0; k < latent.length; k++) {
      const change = latent[k] - knownLatent[k];
      if (!(Math.abs(change) * modes.reaches[k] > tolerance)) continue;
      const field = modes.fields[k];
      for (let i = 0; i < field.length; i++) deformed[i] += change * field[i];
      knownLatent[k] = latent[k];
    }
    this.isDeformedFresh = true;
    this.knownBounds = boundsOf(deformed);
    return deformed;
  }

  /** The vertices in the world. */
  get points(): Float32Array {
    const placed = (this.placed ??= new Float32Array(this.rest.length));
    this.placedBounds ??= boundsOf(mapPoints(this.transform, this.localPoints, placed));
    return placed;
  }

  /** Of the vertices in the world. */
  get bounds(): Bounds {
    void this.points;
    return this.placedBounds as Bounds;
  }

  /** One vertex in asset space, without the cost of the others. */
  localPoint(vertex: number): Vec3 {
    const point = pointAt(this.rest, vertex);
    this.modes?.fields.forEach((field, k) => {
      for (let i = 0; i < 3; i++) point[i] += this.latent[k] * field[3 * vertex + i];
    });
    return this.rig?.poseSample(vertex, point) ?? point;
  }

  /** The vertex that is now nearest to a point of the world. */
  nearestTo(point: Vec3): number {
    return nearestTo(point, this.points);
  }

  /** By the winding number, as the sum of the triangles' solid angles. */
  contains(point: Vec3): boolean {
    const { bounds, points, triangles } = this;
    if (point.some((value, i) => value < bounds.min[i] || value > bounds.max[i])) return false;
    const rays = points.map((value, i) => value - point[i % 3]);
    for (let i = 0; i < rays.length; i += 3) {
      const size = length([rays[i], rays[i + 1], rays[i + 2]]);
      for (let axis = 0; axis < 3; axis++) rays[i + axis] /= size;
    }
    let halfAngles = 0;
    for (let t = 0; t < triangles.length; t += 3) {
      const [a, b, c] = [3 * triangles[t], 3 * triangles[t + 1], 3 * triangles[t + 2]];
      let volume = 0;
      let cosines = 1;
      for (let i = 0; i < 3; i++) {
        const j = (i + 1) % 3;
        const k = (i + 2) % 3;
        volume += rays[a + i] * (rays[b + j] * rays[c + k] - rays[b + k] * rays[c + j]);
        cosines += rays[a + i] * rays[b + i] + rays[b + i] * rays[c + i] + rays[c + i] * rays[a + i];
      }
      halfAngles += Math.atan2(volume, cosines);
    }
    return Math.abs(halfAngles) > Math.PI;
  }
}
