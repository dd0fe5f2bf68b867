/** Reads what the builder needs of the meshes at and under a node. All that `gather` returns is in the cache's key. */
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { scaling } from "../../client/fit.js";
import { mapTriples } from "../../client/packed.js";
import type { BuildOrder } from "../../entries/builder.js";
import { DeformableError } from "../../errors.js";
import { needsRigging } from "../../skin/recipe.js";
import type { Piece } from "../mesh/part.js";
import type { DeformableRecipe } from "../types.js";
import { type Affine, compose, determinant } from "../../math/affine.js";
import type { Vec3 } from "../../math/vec3.js";
import { hasVolume, type Pose, positionsOf } from "../mesh/binding.js";
import { isCopy } from "../mesh/features/copy.js";
import { mastersOf, piecesOf, readAtRest } from "../mesh/features/pieces.js";
import { trianglesOf } from "../mesh/features/primitives.js";

/**
 * The triangles of all the meshes as one, in the node's space times `meshScale`: in the bind pose, without morphs,
 * and at rest if they are soft already. Vertices that no triangle uses are left out.
 */
export async function gather(
  node: TransformNode,
  pose: Pose,
  meshScale: Vec3,
  recipe: DeformableRecipe,
): Promise<BuildOrder["mesh"]> {
  const pieces = mastersOf(node, pose)
    .filter((mesh) => !isCopy(mesh))
    .flatMap((mesh) => piecesOf(mesh, pose, readAtRest))
    .filter(hasVolume)
    .map((piece) => ({ piece, corners: trianglesOf(piece.mesh), own: positionsOf(piece) }));
  const indices = new Uint32Array(pieces.reduce((sum, { corners }) => sum + corners.length, 0));
  if (indices.length === 0)
    throw new DeformableError("mesh-invalid", `The node "${node.name}" has no triangles to make a body of.`);
  const positions = new Float32Array(pieces.reduce((sum, { own }) => sum + own.length, 0));

  let vertexCount = 0;
  let cornerCount = 0;
  for (const { piece, corners, own } of pieces) {
    const toAsset = compose(scaling(meshScale), piece.toNode);
    // A mirror turns triangles inside out.
    const order = determinant(toAsset) < 0 ? [0, 2, 1] : [0, 1, 2];
    const numbers = new Int32Array(own.length / 3).fill(-1);
    const first = vertexCount;
    for (let i = 0; i < corners.length; i++) {
      const vertex = corners[i - (i % 3) + order[i % 3]];
      if (numbers[vertex] === undefined) {
        const problem = `has a triangle with the vertex ${vertex}, but only ${numbers.length} vertices`;
        throw new DeformableError("mesh-invalid", `The mesh "${piece.mesh.name}" ${problem}.`);
      }
      if (numbers[vertex] < 0) {
        for (let axis = 0; axis < 3; axis++) positions[3 * vertexCount + axis] = own[3 * vertex + axis];
        numbers[vertex] = vertexCount++;
      }
      indices[cornerCount++] = numbers[vertex];
    }
    const added = { values: positions, start: 3 * first };
    mapTriples(toAsset, added, added, vertexCount - first);
  }
  // Adding zero makes −0 into 0, which would otherwise hash differently.
  const mesh = { positions: positions.subarray(0, 3 * vertexCount).map((value) => value + 0), indices };
  if (!needsRigging(recipe)) return mesh;
  const { readRigging } = await import("../skeleton/rigging.js");
  const toAssetOf = ({ toNode }: Piece): Affine => compose(scaling(meshScale), toNode);
  return {
    ...mesh,
    rigging: readRigging(
      node,
      pieces.map(({ piece }) => piece),
      toAssetOf,
      recipe.softness?.attribute,
    ),
  };
}
