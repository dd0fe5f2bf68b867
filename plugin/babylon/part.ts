import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Lifetime } from "../client/lifetime.js";
import { mapTriples, normalMap, type Triples } from "../client/packed.js";
import { type Affine, invert } from "../math/affine.js";
import type { Bounds } from "../math/vec3.js";
import { type Attributes, restShapeOf, useOwnGeometry } from "./own-geometry.js";
import { deformableMesh, sourceOf } from "./stand-in.js";

/** In the order of a reply's `vertices`. */
const KINDS = [VertexBuffer.PositionKind, VertexBuffer.NormalKind, VertexBuffer.TangentKind];

const min = new Vector3();
const max = new Vector3();

function include(x: number, y: number, z: number): void {
  min.minimizeInPlaceFromFloats(x, y, z);
  max.maximizeInPlaceFromFloats(x, y, z);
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
  inBody: Triples;
  inMesh: Triples & { stride: number };
  toMesh: Affine;
}

/** The WebGL or WebGPU buffer that the renderer draws a channel from, unless the mesh has other geometry by now. */
export function gpuBufferOf<T>({ part, slot }: Channel): T | undefined {
  if (part.mesh.geometry !== part.geometry) return undefined;
  return part.geometry.getVertexBuffer(KINDS[slot])?.getBuffer()?.underlyingResource;
}

/** One of a body's meshes. Its vertices are the body's from number `first` on. */
export class Part {
  readonly mesh: Mesh;
  readonly count: number;
  readonly geometry: Geometry;
  readonly channels: Channel[] = [];
  /** Set while the vertex data in memory is behind what the GPU draws. */
  private readLater?: () => Float32Array;
  private interceptsReads = false;

  /** Writes the mesh's share of `rest`: all the body's positions, normals and perhaps tangents, in asset space. */
  constructor(
    original: AbstractMesh,
    attributes: Attributes,
    toAsset: Affine,
    readonly first: number,
    rest: Float32Array[],
    lifetime: Lifetime,
  ) {
    this.mesh = deformableMesh(original, lifetime);
    this.geometry = useOwnGeometry(this.mesh, attributes, lifetime);
    this.count = this.geometry.getTotalVertices();
    for (const [kind, values] of attributes) {
      const slot = KINDS.indexOf(kind);
      const map = kind === VertexBuffer.NormalKind ? normalMap(toAsset) : toAsset;
      const inMesh = { values: values.slice(), stride: values.length / this.count };
      const inBody = { values: rest[slot], start: 3 * first + slot * rest[0].length };
      mapTriples(map, inMesh, { values: rest[slot], start: 3 * first }, this.count, slot > 0);
      this.channels.push({ part: this, slot, inBody, inMesh, toMesh: invert(map) });
    }
  }

  /** `vertices` is a reply's. */
  show(vertices: Float32Array): void {
    const { mesh, geometry } = this;
    if (mesh.geometry !== geometry) return;
    this.convert(vertices);
    for (const { slot, inMesh } of this.channels) geometry.updateVerticesData(KINDS[slot], inMesh.values);
    const positions = this.channels[0].inMesh.values;
    min.setAll(Infinity);
    max.setAll(-Infinity);
    for (let i = 0; i < positions.length; i += 3) include(positions[i], positions[i + 1], positions[i + 2]);
    this.updateBounds();
  }

  /** For a shape that the GPU writes into the vertex buffers. `bounds` are the whole body's, in asset space. */
  showLater(readVertices: () => Float32Array, bounds: Bounds): void {
    if (this.mesh.geometry !== this.geometry) return;
    if (!this.interceptsReads) this.interceptReads();
    this.readLater = readVertices;
    this.geometry._resetPointsArrayCache();
    const map = this.channels[0].toMesh;
    min.setAll(Infinity);
    max.setAll(-Infinity);
    for (let corner = 0; corner < 8; corner++) {
      const x = (corner & 1 ? bounds.max : bounds.min)[0];
      const y = (corner & 2 ? bounds.max : bounds.min)[1];
      const z = (corner & 4 ? bounds.max : bounds.min)[2];
      include(
        map[0] * x + map[3] * y + map[6] * z + map[9],
        map[1] * x + map[4] * y + map[7] * z + map[10],
        map[2] * x + map[5] * y + map[8] * z + map[11],
      );
    }
    this.updateBounds();
  }

  /** All of Babylon's ways to vertex data, picking among them, lead through `getData`. */
  private interceptReads(): void {
    this.interceptsReads = true;
    for (const { slot, inMesh } of this.channels) {
      const buffer = this.geometry.getVertexBuffer(KINDS[slot]);
      if (!buffer) continue;
      buffer.getData = () => {
        if (this.readLater) this.convert(this.readLater());
        return inMesh.values;
      };
    }
  }

  private convert(vertices: Float32Array): void {
    this.readLater = undefined;
    for (const { slot, inBody, inMesh, toMesh } of this.channels) {
      inBody.values = vertices;
      mapTriples(toMesh, inBody, inMesh, this.count, slot > 0);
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
