// A recipe's softness, by bone and as painted, at any point of the body.
import type { DistanceGrid } from "../../asset/types.js";
import { DeformableError } from "../../errors.js";
import { positionOf } from "../../math/lattice.js";
import { nearestTo } from "../../math/nearest.js";
import type { Vec3 } from "../../math/vec3.js";
import { INFLUENCES, type Joint, type Rigging } from "../../skin/skin.js";
import { MOST_SOFTNESS, type Recipe } from "../recipe/schema.js";

/** Flesh that is no softer than this is pinned. A modulus that stiff would shorten the full-order model's step. */
export const RIGID = 0.1;
const LISTED_NAMES = 40;

export function checkBoneNames(key: string, asked: string[], joints: Joint[]): void {
  const known = [...new Set(joints.flatMap(({ names }) => names))];
  const unknown = asked.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const list = known.slice(0, LISTED_NAMES).join(", ") + (known.length > LISTED_NAMES ? ", …" : "");
  throw new DeformableError(
    "recipe-invalid",
    `${key} names "${unknown}", which is no bone of the mesh. It has: ${list}.`,
  );
}

/** Undefined if the recipe sets none. */
export function softnessOf({ softness }: Recipe, rigging?: Rigging): ((point: Vec3) => number) | undefined {
  if (!softness || !rigging) return undefined;
  const { joints, skin } = rigging;
  const byName = new Map(Object.entries(softness.bones ?? {}));
  checkBoneNames("softness.bones", [...byName.keys()], joints);
  const ofBones = joints.map(
    ({ names }) => names.map((name) => byName.get(name)).find((value) => value !== undefined) ?? 1,
  );
  const values = skin.paint.map((paint, point) => {
    if (!(paint >= 0))
      throw new DeformableError(
        "mesh-invalid",
        `The attribute "${softness.attribute}" has the softness ${paint}, which must be 0 or more.`,
      );
    let sum = 0;
    for (let at = point * INFLUENCES; at < (point + 1) * INFLUENCES; at++)
      sum += skin.weights[at] * ofBones[skin.bones[at]];
    return Math.min(sum * paint, MOST_SOFTNESS);
  });
  return (point) => values[nearestTo(point, skin.points)];
}

/** The volume with its stiffness divided by the softness. */
export function paintSoftness(volume: DistanceGrid, softnessAt?: (point: Vec3) => number): DistanceGrid {
  if (!softnessAt) return volume;
  const stiffness = volume.distances.map((distance, node) => {
    const own = volume.stiffness?.[node] ?? 1;
    return distance < 2 * volume.spacing ? own / Math.max(softnessAt(positionOf(volume, node)), RIGID) : own;
  });
  return { ...volume, stiffness };
}
