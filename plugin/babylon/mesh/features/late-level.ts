import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Lifetime } from "../../../client/lifetime.js";
import { DeformableError } from "../../../errors.js";
import { compose, invert } from "../../../math/affine.js";
import { takeOver } from "../binding.js";
import type { Part } from "../part.js";
import { carrierTriangles, Embedding } from "./embedding.js";
import { readLevel } from "./pieces.js";

/** A level of detail that was added to a body's mesh after the simulation got its vertices. It rides on its master. */
export class LateLevel {
  readonly part: Part;
  private readonly embedding: Embedding;
  private readonly shown: Float32Array;

  /** `restPositions` are the body's. */
  constructor(level: Mesh, master: Part, restPositions: Float32Array, lifetime: Lifetime) {
    const triangles = carrierTriangles(master, restPositions);
    if (triangles.length === 0)
      throw new DeformableError(
        "mesh-invalid",
        `The level of detail "${level.name}" stays rigid: "${master.mesh.name}" has no triangles to carry it. Add it before the behaviour.`,
      );
    const nodeToAsset = invert(compose(master.piece.toNode, master.channels[0].toMesh));
    const { parts, rest, shown } = takeOver(
      [readLevel(level, master.piece, lifetime)],
      nodeToAsset,
      lifetime,
    );
    [this.part] = parts;
    this.shown = shown;
    const { positions, normals, tangents } = rest;
    this.embedding = new Embedding(restPositions, triangles, [
      positions,
      normals,
      ...(tangents ? [tangents] : []),
    ]);
  }

  /** `vertices` are the body's, deformed. */
  show(vertices: Float32Array): void {
    this.embedding.carry(vertices, this.shown);
    this.part.show();
  }
}
