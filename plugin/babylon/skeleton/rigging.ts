/** What the builder needs of a body's bones and paint. It is imported on demand. */
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Node } from "@babylonjs/core/node.js";
import { DeformableError } from "../../errors.js";
import type { Affine } from "../../math/affine.js";
import { type Rigging, sampleSkin } from "../../skin/skin.js";
import type { Piece } from "../mesh/part.js";
import { sourceOf } from "../mesh/source.js";
import { jointsOf, readBones } from "./bones.js";

function readPaint(mesh: AbstractMesh, attribute?: string): Float32Array | undefined {
  const values = typeof attribute === "string" ? sourceOf(mesh).getVerticesData(attribute) : null;
  const count = mesh.getTotalVertices();
  return values
    ? new Float32Array(count).map((_, vertex) => values[(vertex * values.length) / count])
    : undefined;
}

export function readRigging(
  node: Node,
  pieces: Piece[],
  toAssetOf: (piece: Piece) => Affine,
  attribute?: string,
): Rigging {
  const { groups, meshes } = readBones(pieces, toAssetOf);
  const painted = meshes.map((mesh, i) => ({ ...mesh, paint: readPaint(pieces[i].mesh, attribute) }));
  if (typeof attribute === "string" && !painted.some(({ paint }) => paint)) {
    const kinds = new Set(pieces.flatMap(({ mesh }) => sourceOf(mesh).getVerticesDataKinds()));
    throw new DeformableError(
      "recipe-invalid",
      `softness.attribute names "${attribute}", which no mesh of "${node.name}" has. They have: ${[...kinds].join(", ")}.`,
    );
  }
  return { joints: groups.flatMap((group) => jointsOf(group, node)), skin: sampleSkin(painted) };
}
