// Two collision meshes against each other.
import { Constraints } from "../constraints/constraint";
import { blockAt, entersBox, pointOf } from "../math/blocks";
import { intAt, vectorAt } from "../math/simd";
import { CollisionMesh, findNormals } from "./collision-mesh";
import { separateEmbedded } from "./embedding";
import { beginProbes, probeMesh } from "./probe";
import { boxesOverlap } from "./rigid-shape";

export function meshesOverlap(mesh: CollisionMesh, other: CollisionMesh): bool {
  return boxesOverlap(mesh.low, mesh.high, other.low, other.high);
}

/**
 * Where two surfaces are smooth, the samples of the finer mesh keep them apart. Of the other's, only those on edges
 * and tips need contacts of their own.
 */
export function collideMeshes(constraints: Constraints, first: CollisionMesh, second: CollisionMesh): void {
  if (!meshesOverlap(first, second) || separateEmbedded(constraints, first, second)) return;
  constraints.friction = Mathf.min(first.body.settings.friction, second.body.settings.friction);
  constraints.isFirm = false;
  const isFirstFiner =
    first.spacing == second.spacing ? first.body.id < second.body.id : first.spacing < second.spacing;
  probeSamples(constraints, first, second, !isFirstFiner);
  probeSamples(constraints, second, first, isFirstFiner);
}

/** The samples of `other`, `all` or the sharp ones, against the triangles of `mesh`. */
function probeSamples(constraints: Constraints, mesh: CollisionMesh, other: CollisionMesh, all: bool): void {
  if (!beginProbes(mesh, other.low, other.high)) return;
  findNormals(other);
  for (let block = 0; block < other.shape.blocks; block++) {
    let lanes = entersBox(blockAt(other.starts, block), blockAt(other.paths, block), mesh.low, mesh.high);
    if (!all) lanes &= intAt(other.shape.sharp, block);
    for (; lanes != 0; lanes &= lanes - 1) {
      const sample = 4 * block + ctz(lanes);
      if (sample >= other.surface.count) break;
      const start = vectorAt(other.positions, sample);
      probeMesh(constraints, mesh, other.body, other, sample, start, pointOf(other.paths, sample), 0);
    }
  }
}
