// Two collision meshes against each other.
import { Constraints, keyOf } from "../constraints/constraint";
import { isClaimed } from "../constraints/warm-start";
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
  let isReady = false;
  for (let block = 0; block < other.shape.blocks; block++) {
    let lanes = all ? 15 : intAt(other.shape.sharp, block);
    if (lanes)
      lanes &= entersBox(blockAt(other.starts, block), blockAt(other.paths, block), mesh.low, mesh.high);
    for (; lanes != 0; lanes &= lanes - 1) {
      const sample = 4 * block + ctz(lanes);
      if (sample >= other.surface.count) break;
      // A later pass looks only for contacts that the earlier ones did not have.
      if (constraints.sweep > 0 && isClaimed(mesh.cache, keyOf(other.body, sample))) continue;
      // Often no sharp sample is in the box, and then the mesh need not be searched.
      if (!isReady && !beginProbes(mesh, other.low, other.high)) return;
      isReady = true;
      findNormals(other);
      const start = vectorAt(other.positions, sample);
      probeMesh(constraints, mesh, other.body, other, sample, start, pointOf(other.paths, sample), 0);
    }
  }
}
