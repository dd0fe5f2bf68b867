/** The bones and the paint of a glTF file. A node without a skin is one bone. */
import type { mat4, Node, Primitive, Skin } from "@gltf-transform/core";
import type { TriangleMesh } from "../../../plugin/builder/mesh/types.js";
import { type Affine, invert, transformPoint } from "../../../plugin/math/affine.js";
import { range } from "../../../plugin/math/random.js";
import { pointAt } from "../../../plugin/math/vec3.js";
import { type Joint, type Rigging, sampleSkin, type SkinnedMesh } from "../../../plugin/skin/skin.js";

/** One primitive as it is drawn. */
export interface Draw {
  node: Node;
  primitive: Primitive;
  matrix: mat4;
}

/** Babylon's names for glTF's attributes, so that one recipe serves both. */
const SEMANTICS = new Map([
  ["color", "COLOR_0"],
  ...range(6).map((i) => [i ? `uv${i + 1}` : "uv", `TEXCOORD_${i}`] as const),
]);

const toAffine = (matrix: number[]): Affine => matrix.filter((_, i) => i % 4 < 3);
const namesOf = (node: Node | null): string[] =>
  node ? [node.getName(), ...namesOf(node.getParentNode())] : [];

function jointsOf({ node, matrix }: Draw, firstBone: number): Joint[] {
  const skin = node.getSkin();
  if (!skin) return [{ names: namesOf(node), position: pointAt(toAffine(matrix), 3), parent: -1 }];
  const joints = skin.listJoints();
  const parentOf = (ancestor: Node | null): number =>
    !ancestor
      ? -1
      : joints.includes(ancestor)
        ? firstBone + joints.indexOf(ancestor)
        : parentOf(ancestor.getParentNode());
  return joints.map((joint, i) => {
    const inverseBind = skin.getInverseBindMatrices()?.getElement(i, []);
    const position = transformPoint(
      toAffine(matrix),
      inverseBind ? pointAt(invert(toAffine(inverseBind)), 3) : [0, 0, 0],
    );
    return { names: namesOf(joint), position, parent: parentOf(joint.getParentNode()) };
  });
}

/** The elements of some attributes side by side, for each vertex. */
function readAttributes(primitive: Primitive, semantics: string[]): number[][] {
  const accessors = semantics.flatMap((semantic) => primitive.getAttribute(semantic) ?? []);
  return range(accessors[0]?.getCount() ?? 0).map((vertex) =>
    accessors.flatMap((accessor) => accessor.getElement(vertex, [])),
  );
}

/** `meshes` are the draws' triangles. */
export function readRigging(draws: Draw[], meshes: TriangleMesh[], attribute?: string): Rigging {
  const joints: Joint[] = [];
  const firstBones = new Map<Node | Skin, number>();
  const semantic = attribute === undefined ? [] : [SEMANTICS.get(attribute) ?? attribute];
  const skinned = draws.map((draw, i): SkinnedMesh => {
    const { node, primitive } = draw;
    const skin = node.getSkin();
    const firstBone = firstBones.get(skin ?? node) ?? joints.length;
    if (firstBone === joints.length) joints.push(...jointsOf(draw, firstBone));
    firstBones.set(skin ?? node, firstBone);
    const [bones, weights] = ["JOINTS", "WEIGHTS"].map((name) =>
      skin ? readAttributes(primitive, [`${name}_0`, `${name}_1`]) : [],
    );
    const count = skin?.listJoints().length ?? 0;
    const stray = bones.flat().find((bone) => !(bone < count));
    if (stray !== undefined)
      throw new Error(`a vertex is weighted to joint ${stray}, but its skin has ${count}`);
    const paint = readAttributes(primitive, semantic).map(([first]) => first);
    return {
      ...meshes[i],
      firstBone,
      width: bones[0]?.length ?? 0,
      bones: bones.flat(),
      weights: weights.flat(),
      paint: paint.length > 0 ? paint : undefined,
    };
  });
  if (attribute !== undefined && !skinned.some(({ paint }) => paint)) {
    const known = new Set(draws.flatMap(({ primitive }) => primitive.listSemantics()));
    throw new Error(`it has no attribute "${attribute}" for the softness, only ${[...known].join(", ")}`);
  }
  return { joints, skin: sampleSkin(skinned) };
}
