import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Lifetime } from "../client/lifetime.js";
import { mapTriples, normalMap, type Triples } from "../client/packed.js";
import { type Affine, invert } from "../math/affine.js";
import { type Attributes, restShapeOf, useOwnGeometry } from "./own-geometry.js";
import { deformableMesh, sourceOf } from "./stand-in.js";

/** In the order of a reply's `vertices`. */
const KINDS = [VertexBuffer.PositionKind, VertexBuffer.NormalKind, VertexBuffer.TangentKind];

const min = new Vector3();
const max = new Vector3();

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
interface Channel {
  kind: string;
  inBody: Triples;
  inMesh: Triples;
  toMesh: Affine;
  isDirection: boolean;
}

/** One of a body's meshes. Its vertices are the body's from number `first` on. */
export class Part {
  readonly mesh: Mesh;
  readonly count: number;
  private readonly geometry: Geometry;
  private readonly channels: Channel[] = [];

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
      this.channels.push({ kind, inBody, inMesh, toMesh: invert(map), isDirection: slot > 0 });
    }
  }

  /** `vertices` is a reply's. */
  show(vertices: Float32Array): void {
    const { mesh, geometry } = this;
    if (mesh.geometry !== geometry) return;
    for (const { kind, inBody, inMesh, toMesh, isDirection } of this.channels) {
      inBody.values = vertices;
      mapTriples(toMesh, inBody, inMesh, this.count, isDirection);
      geometry.updateVerticesData(kind, inMesh.values);
    }
    this.updateBounds(this.channels[0].inMesh.values);
  }

  private updateBounds(positions: Float32Array): void {
    const { mesh } = this;
    if (mesh.skeleton) {
      // Its bounds are those of the posed mesh, and picking reads the posed vertices that this refreshes.
      mesh.refreshBoundingInfo({ applySkeleton: true, applyMorph: true });
      return;
    }
    min.setAll(Infinity);
    max.setAll(-Infinity);
    for (let i = 0; i < positions.length; i += 3) {
      min.minimizeInPlaceFromFloats(positions[i], positions[i + 1], positions[i + 2]);
      max.maximizeInPlaceFromFloats(positions[i], positions[i + 1], positions[i + 2]);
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
