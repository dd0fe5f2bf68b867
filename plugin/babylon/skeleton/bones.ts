/** Reads the bones of a body's meshes. A mesh without a skeleton is one bone: its own node. */
import type { Bone } from "@babylonjs/core/Bones/bone.js";
import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Node } from "@babylonjs/core/node.js";
import { mapTriples } from "../../client/packed.js";
import { DeformableError } from "../../errors.js";
import { type Affine, invert, transformPoint } from "../../math/affine.js";
import { range } from "../../math/random.js";
import { pointAt } from "../../math/vec3.js";
import type { Joint, SkinnedMesh } from "../../skin/skin.js";
import { positionsOf } from "../mesh/binding.js";
import { trianglesOf } from "../mesh/features/primitives.js";
import type { Piece } from "../mesh/part.js";
import { sourceOf } from "../mesh/source.js";
import { toAffine } from "../node/matrices.js";

/** The bones of one skeleton, as meshes in one place use them, or the one bone of a rigid mesh. */
export interface BoneGroup {
  /** The first of those meshes, and the map from its space to the asset's. */
  mesh: AbstractMesh;
  toAsset: Affine;
  isSkinned: boolean;
  firstBone: number;
  count: number;
}

const { MatricesIndicesKind, MatricesIndicesExtraKind, MatricesWeightsKind, MatricesWeightsExtraKind } =
  VertexBuffer;

function readInfluences(mesh: AbstractMesh): Pick<SkinnedMesh, "width" | "bones" | "weights"> {
  const source = sourceOf(mesh);
  const read = (kind: string, extraKind: string): ArrayLike<number> => {
    const [first, extra] = [kind, extraKind].map((each) => source.getVerticesData(each));
    if (!first || !extra) return first ?? [];
    return new Float32Array(2 * first.length).map((_, i) => (i & 4 ? extra : first)[4 * (i >> 3) + (i & 3)]);
  };
  const bones = mesh.skeleton ? read(MatricesIndicesKind, MatricesIndicesExtraKind) : [];
  const weights = read(MatricesWeightsKind, MatricesWeightsExtraKind);
  const width = bones.length === weights.length ? bones.length / mesh.getTotalVertices() : 0;
  const count = mesh.skeleton?.bones.length ?? 0;
  for (let at = 0; width > 0 && at < bones.length; at++) {
    if (weights[at] > 0 && !(bones[at] >= 0 && bones[at] < count))
      throw new DeformableError(
        "mesh-invalid",
        `The mesh "${mesh.name}" is weighted to bone ${bones[at]}, and its skeleton has ${count}.`,
      );
  }
  return { width, bones, weights };
}

/** The pieces as skinned meshes in asset space, in their order, and the groups that number their bones. */
export function readBones(
  pieces: Piece[],
  toAssetOf: (piece: Piece) => Affine,
): { groups: BoneGroup[]; meshes: SkinnedMesh[] } {
  const groups: BoneGroup[] = [];
  const meshes = pieces.map((piece): SkinnedMesh => {
    const { mesh } = piece;
    const toAsset = toAssetOf(piece);
    const influences = readInfluences(mesh);
    const isSkinned = influences.width > 0;
    let group = groups.find(
      (other) =>
        isSkinned &&
        other.isSkinned &&
        other.mesh.skeleton === mesh.skeleton &&
        `${other.toAsset}` === `${toAsset}`,
    );
    if (!group) {
      const firstBone = groups.reduce((sum, { count }) => sum + count, 0);
      groups.push(
        (group = {
          mesh,
          toAsset,
          isSkinned,
          firstBone,
          count: isSkinned ? (mesh.skeleton?.bones.length ?? 0) : 1,
        }),
      );
    }
    const positions = new Float32Array(positionsOf(piece).length);
    mapTriples(toAsset, { values: positionsOf(piece) }, { values: positions }, positions.length / 3);
    return { positions, triangles: trianglesOf(mesh), firstBone: group.firstBone, ...influences };
  });
  return { groups, meshes };
}

const namesOf = (node: Node | null, top?: Node): string[] =>
  node ? [node.name, ...(node === top ? [] : namesOf(node.parent, top))] : [];

/** A group's joints, in the order of its bones. `node` is the body's. */
export function jointsOf({ mesh, toAsset, isSkinned, firstBone, count }: BoneGroup, node: Node): Joint[] {
  if (!isSkinned) return [{ names: namesOf(mesh, node), position: pointAt(toAsset, 3), parent: -1 }];
  const bones = mesh.skeleton?.bones ?? [];
  // The glTF loader also makes bones of the nodes between joints, and gives them the index −1.
  const parentOf = (bone: Bone | null): number =>
    !bone ? -1 : bone.getIndex() >= 0 ? firstBone + bone.getIndex() : parentOf(bone.getParent());
  return range(count).map((index): Joint => {
    const bone = bones.find((each) => each.getIndex() === index);
    if (!bone) return { names: [], position: [0, 0, 0], parent: -1 };
    const origin = pointAt(invert(toAffine(bone.getAbsoluteInverseBindMatrix())), 3);
    return {
      names: namesOf(bone),
      position: transformPoint(toAsset, origin),
      parent: parentOf(bone.getParent()),
    };
  });
}
