import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { IndicesArray } from "@babylonjs/core/types.js";
import type { Lifetime } from "../../client/lifetime.js";
import { mapTriples, normalMap, type Triples } from "../../client/packed.js";
import { type Affine, compose, IDENTITY, invert } from "../../math/affine.js";
import { range } from "../../math/random.js";
import { type Attributes, restShapeOf, useOwnGeometry } from "./own-geometry.js";
import { sourceOf } from "./source.js";

/** In the order of a reply's `vertices`. */
const KINDS = [VertexBuffer.PositionKind, VertexBuffer.NormalKind, VertexBuffer.TangentKind];

const min = new Vector3();
const max = new Vector3();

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

/** A mesh's vertices in the order in which they are drawn. */
export function cornersOf(mesh: AbstractMesh): IndicesArray {
  const indices = mesh.getIndices();
  return indices?.length ? indices : range(mesh.getTotalVertices());
}

/** A mesh that is about to be a part. */
export interface Piece {
  mesh: AbstractMesh;
  /** Its vertex data. */
  attributes: Attributes;
  /** What the simulation deforms: the same, unless morph targets were applied in the bake. */
  shape: Attributes;
  toNode: Affine;
  /** Set for a level of detail, which may leave the body before that ends. */
  lifetime?: Lifetime;
}

/** One attribute's way between the mesh and the body's vertices. */
export interface Channel {
  part: Part;
  kind: string;
  /** Its place in `KINDS`. */
  slot: number;
  /** Absent where the mesh's space is the asset's, and its vertex data is simply a view of the body's. */
  inBody?: Triples;
  inMesh: Triples & { stride: number };
  toMesh: Affine;
}

/** What a mesh that is not plain does differently. */
export interface PartHooks {
  /** Whether the vertex buffers hold something else than the deformed shape, which rules out blending into them. */
  readonly needsCpu: boolean;
  /** What the mesh's bounds must enclose, given its unposed points. Without any, Babylon has to pose each vertex. */
  toEnclose(points: Float32Array): Float32Array | undefined;
  /** What a channel's vertex buffer is to hold. */
  vertexData(channel: Channel): Float32Array;
  /** The corners of the triangles that the mesh adds to the body's surface. */
  triangles(): IndicesArray;
  afterBounds(): void;
}

/** One of a body's meshes. Its vertices are the body's from number `first` on. */
export class Part {
  readonly mesh: Mesh;
  readonly count: number;
  readonly geometry: Geometry;
  readonly channels: Channel[] = [];
  hooks?: PartHooks;

  /**
   * Writes the mesh's share of `rest`: all the body's positions, normals and perhaps tangents, in asset space.
   * `shown` is where the body keeps them deformed, one after another.
   */
  constructor(
    readonly piece: Piece,
    nodeToAsset: Affine,
    readonly first: number,
    rest: Float32Array[],
    shown: Float32Array,
    lifetime: Lifetime,
  ) {
    const toAsset = compose(nodeToAsset, piece.toNode);
    this.mesh = piece.mesh as Mesh;
    this.geometry = useOwnGeometry(this.mesh, piece.attributes, lifetime);
    this.count = this.geometry.getTotalVertices();
    for (const [kind, values] of piece.shape) {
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
      const inMesh = { values: own, stride };
      this.channels.push({ part: this, kind, slot, inBody, inMesh, toMesh: invert(map) });
    }
  }

  /** False once the mesh has been disposed of, or given other geometry. */
  get isShowing(): boolean {
    return this.mesh.geometry === this.geometry;
  }

  /** Call it when the body's vertices have changed. `extremes` are two corners of its own bounds in asset space, if known. */
  show(extremes?: Float32Array): void {
    this.convert();
    this.upload(this.hooks || this.channels[0].inBody ? undefined : extremes);
  }

  /** From the body's vertices to the mesh's space. */
  convert(): void {
    for (let i = 0; i < this.channels.length; i++) {
      const { slot, inBody, inMesh, toMesh } = this.channels[i];
      if (inBody) mapTriples(toMesh, inBody, inMesh, this.count, slot > 0);
    }
  }

  /** The mesh's bounds are made those of `outline`. */
  upload(outline = this.channels[0].inMesh.values): void {
    const { geometry, channels } = this;
    if (!this.isShowing) return;
    // The geometry's own update would also discard its vertex array objects, and mark the material dirty.
    for (let i = 0; i < channels.length; i++)
      geometry
        .getVertexBuffer(channels[i].kind)
        ?.update(this.hooks?.vertexData(channels[i]) ?? channels[i].inMesh.values);
    this.enclose(outline);
  }

  /** Makes the mesh's bounds those of some points in its space, and drops what Babylon has cached of its shape. */
  enclose(points: Float32Array): void {
    const { mesh, hooks } = this;
    this.geometry._resetPointsArrayCache();
    const enclosed = hooks ? hooks.toEnclose(points) : points;
    if (!enclosed) {
      // Its bounds are those of the posed mesh, and picking reads the posed vertices that this refreshes.
      mesh.refreshBoundingInfo(true, true);
    } else {
      measure(enclosed);
      const world = mesh.getWorldMatrix();
      // A level of detail has the bounds of its master.
      if (!mesh.isBlocked) mesh.getBoundingInfo().reConstruct(min, max, world);
      for (const subMesh of mesh.subMeshes ?? []) {
        subMesh._lastColliderWorldVertices = null;
        if (!subMesh.IsGlobal) subMesh.getBoundingInfo().reConstruct(min, max, world);
      }
    }
    hooks?.afterBounds();
  }
}

/** Calls `visit` with the body's numbers of each triangle's vertices. */
export function forEachTriangle(parts: Part[], visit: (a: number, b: number, c: number) => void): void {
  for (const { mesh, first, hooks, isShowing } of parts) {
    const corners = isShowing ? (hooks?.triangles() ?? cornersOf(mesh)) : [];
    for (let i = 0; i + 2 < corners.length; i += 3)
      visit(first + corners[i], first + corners[i + 1], first + corners[i + 2]);
  }
}
