import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Lifetime } from "../../client/lifetime.js";
import { mapTriples, normalMap, type Triples } from "../../client/packed.js";
import { type Affine, IDENTITY, invert } from "../../math/affine.js";
import type { Bounds } from "../../math/vec3.js";
import { type Attributes, restShapeOf, useOwnGeometry } from "./own-geometry.js";
import { deformableMesh, sourceOf } from "./stand-in.js";

/** In the order of a reply's `vertices`. */
const KINDS = [VertexBuffer.PositionKind, VertexBuffer.NormalKind, VertexBuffer.TangentKind];

const min = new Vector3();
const max = new Vector3();
const corners = { values: new Float32Array(24) };

/** Sets `min` and `max` to the bounds of xyz-packed points. */
function measure(points: Float32Array): void {
  let lowX = Infinity, lowY = lowX, lowZ = lowX, highX = -Infinity, highY = highX, highZ = highX; // prettier-ignore
  for (let i = 0; i < points.length; i += 3) {
    if (points[i] < lowX) lowX = points[i];
    if (points[i] > highX) highX = points[i];
    if (points[i + 1] < lowY) lowY = points[i + 1];
    if (points[i + 1] > highY) highY = points[i + 1];
    if (points[i + 2] < lowZ) lowZ = points[i + 2];
    if (points[i + 2] > highZ) highZ = points[i + 2];
  }
  min.set(lowX, lowY, lowZ);
  max.set(highX, highY, highZ);
}

/** The attributes that deform, of those that the mesh has. */
export function readAttributes(mesh: AbstractMesh): Attributes {
  const geometry = sourceOf(mesh).geometry as Geometry;
  // An instance made of a body's mesh shows that body's deformation.
  const known = restShapeOf(geometry);
  if (known) return known;
  const attributes: Attributes = new Map();
  for (const kind of KINDS) {
    const values = geometry.getVerticesData(kind, true, true);
    if (values?.length) attributes.set(kind, Float32Array.from(values));
  }
  return attributes;
}

/** One attribute's way between the mesh and the body's vertices. */
export interface Channel {
  part: Part;
  /** Its place in `KINDS`. */
  slot: number;
  /** Absent where the mesh's space is the asset's, and its vertex data is simply a view of the body's. */
  inBody?: Triples;
  inMesh: Triples & { stride: number };
  toMesh: Affine;
}

/** One of a body's meshes. Its vertices are the body's from number `first` on. */
export class Part {
  readonly mesh: Mesh;
  readonly count: number;
  readonly geometry: Geometry;
  readonly channels: Channel[] = [];
  /** Set while the vertex data in memory is behind what the GPU draws. */
  private catchUp?: () => void;
  private interceptsReads = false;

  /**
   * Writes the mesh's share of `rest`: all the body's positions, normals and perhaps tangents, in asset space.
   * `shown` is where the body keeps them deformed, one after another.
   */
  constructor(
    original: AbstractMesh,
    attributes: Attributes,
    toAsset: Affine,
    readonly first: number,
    rest: Float32Array[],
    shown: Float32Array,
    lifetime: Lifetime,
  ) {
    this.mesh = deformableMesh(original, lifetime);
    this.geometry = useOwnGeometry(this.mesh, attributes, lifetime);
    this.count = this.geometry.getTotalVertices();
    for (const [kind, values] of attributes) {
      const slot = KINDS.indexOf(kind);
      const map = kind === VertexBuffer.NormalKind ? normalMap(toAsset) : toAsset;
      const stride = values.length / this.count;
      mapTriples(map, { values, stride }, { values: rest[slot], start: 3 * first }, this.count, slot > 0);
      const start = 3 * first + slot * rest[0].length;
      const isView = stride === 3 && map.every((value, i) => value === IDENTITY[i]);
      const own = isView ? shown.subarray(start, start + values.length) : new Float32Array(values.length);
      own.set(values);
      this.geometry.updateVerticesData(kind, own);
      const inBody = isView ? undefined : { values: shown, start };
      this.channels.push({ part: this, slot, inBody, inMesh: { values: own, stride }, toMesh: invert(map) });
    }
  }

  /** The WebGL or WebGPU buffer that the renderer draws a channel from, unless the mesh has other geometry by now. */
  gpuBufferOf<T>({ slot }: Channel): T | undefined {
    if (this.mesh.geometry !== this.geometry) return undefined;
    return this.geometry.getVertexBuffer(KINDS[slot])?.getBuffer()?.underlyingResource;
  }

  /** Call it when the body's vertices have changed. */
  show(): void {
    const { mesh, geometry, channels } = this;
    if (mesh.geometry !== geometry) return;
    this.convert();
    for (let i = 0; i < channels.length; i++)
      geometry.updateVerticesData(KINDS[channels[i].slot], channels[i].inMesh.values);
    measure(channels[0].inMesh.values);
    this.updateBounds();
  }

  /**
   * For a shape that the GPU writes into the vertex buffers. `catchUp` brings the body's vertices in memory up to
   * date, and `bounds` are theirs.
   */
  showLater(catchUp: () => void, bounds: Bounds): void {
    if (this.mesh.geometry !== this.geometry) return;
    if (!this.interceptsReads) this.interceptReads();
    this.catchUp = catchUp;
    this.geometry._resetPointsArrayCache();
    for (let i = 0; i < 24; i++)
      corners.values[i] = ((i / 3) & (1 << (i % 3)) ? bounds.max : bounds.min)[i % 3];
    mapTriples(this.channels[0].toMesh, corners, corners, 8);
    measure(corners.values);
    this.updateBounds();
  }

  /** All of Babylon's ways to vertex data, picking among them, lead through `getData`. */
  private interceptReads(): void {
    this.interceptsReads = true;
    for (const { slot, inMesh } of this.channels) {
      const buffer = this.geometry.getVertexBuffer(KINDS[slot]);
      if (!buffer) continue;
      buffer.getData = () => {
        if (this.catchUp) {
          this.catchUp();
          this.convert();
        }
        return inMesh.values;
      };
    }
  }

  private convert(): void {
    this.catchUp = undefined;
    for (let i = 0; i < this.channels.length; i++) {
      const { slot, inBody, inMesh, toMesh } = this.channels[i];
      if (inBody) mapTriples(toMesh, inBody, inMesh, this.count, slot > 0);
    }
  }

  /** To `min` and `max`. */
  private updateBounds(): void {
    const { mesh } = this;
    if (mesh.skeleton) {
      // Its bounds are those of the posed mesh, and picking reads the posed vertices that this refreshes.
      mesh.refreshBoundingInfo({ applySkeleton: true, applyMorph: true });
      return;
    }
    const world = mesh.getWorldMatrix();
    mesh.getBoundingInfo().reConstruct(min, max, world);
    for (const subMesh of mesh.subMeshes ?? [])
      if (!subMesh.IsGlobal) subMesh.getBoundingInfo().reConstruct(min, max, world);
  }
}

/** Calls `visit` with the body's numbers of each triangle's vertices. */
export function forEachTriangle(parts: Part[], visit: (a: number, b: number, c: number) => void): void {
  for (const { mesh, first, count } of parts) {
    if (mesh.isDisposed()) continue;
    const indices = mesh.getIndices();
    const corner = (i: number): number => first + (indices?.length ? indices[i] : i);
    for (let i = 0; i + 2 < (indices?.length || count); i += 3)
      visit(corner(i), corner(i + 1), corner(i + 2));
  }
}
