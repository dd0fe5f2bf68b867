import type { Bone } from "@babylonjs/core/Bones/bone.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { type Affine, compose, IDENTITY } from "../../../math/affine.js";
import { toAffine } from "../../node/matrices.js";

/** Where the skeleton at rest puts the vertices. As in the bake, the first joint stands for all. */
export function bindPose({ skeleton }: AbstractMesh): Affine {
  const first = skeleton?.bones.find((bone) => bone.getIndex() === 0);
  let map = first ? toAffine(first.getAbsoluteInverseBindMatrix()) : IDENTITY;
  for (let bone: Bone | null | undefined = first; bone; bone = bone.getParent())
    map = compose(toAffine(bone.getRestMatrix()), map);
  return map;
}
