/** What the skeleton's extension needs of an asset and its skin, besides the pose. See assembly/skeleton/index.ts. */
import type { AssetData } from "../asset/types.js";
import { nearestTo } from "../math/nearest.js";
import { range } from "../math/random.js";
import { type Bounds, pointAt, vec3, type Vec3 } from "../math/vec3.js";
import { INFLUENCES, type Skin, type SkinnedMesh } from "../skin/skin.js";

/** For each of some xyz-packed points, the skin's nearest. */
export const nearestInSkin = (skin: Skin, points: ArrayLike<number>): number[] =>
  range(points.length / 3).map((i) => nearestTo(pointAt(points, i), skin.points));

export interface Box {
  middle: Vec3;
  half: Vec3;
}

/** For each bone, the box around the vertices and the contact samples that it moves, if there are any. */
export function boxesOf(
  meshes: SkinnedMesh[],
  skin: Skin,
  samples: Float32Array,
  nearest: number[],
): (Box | undefined)[] {
  const all: Bounds[] = [];
  const include = (bone: number, points: Float32Array, index: number): void => {
    const { min, max } = (all[bone] ??= { min: pointAt(points, index), max: pointAt(points, index) });
    for (let axis = 0; axis < 3; axis++) {
      min[axis] = Math.min(min[axis], points[3 * index + axis]);
      max[axis] = Math.max(max[axis], points[3 * index + axis]);
    }
  };
  for (const { positions, width, bones, weights, firstBone } of meshes) {
    for (let vertex = 0; 3 * vertex < positions.length; vertex++) {
      let isWeighted = false;
      for (let at = vertex * width; at < (vertex + 1) * width; at++) {
        if (weights[at] > 0) include(firstBone + bones[at], positions, vertex);
        isWeighted ||= weights[at] > 0;
      }
      if (!isWeighted) include(firstBone, positions, vertex);
    }
  }
  nearest.forEach((point, sample) => {
    for (let at = point * INFLUENCES; at < (point + 1) * INFLUENCES; at++)
      if (skin.weights[at] > 0) include(skin.bones[at], samples, sample);
  });
  return Array.from(
    all,
    (box) =>
      box && {
        middle: vec3((i) => (box.min[i] + box.max[i]) / 2),
        half: vec3((i) => (box.max[i] - box.min[i]) / 2),
      },
  );
}

/**
 * The boxes, the contact samples' influences and the moments, one after another. `skin` numbers its bones as `boxes` does,
 * and `modes` is W at the asset's points.
 */
export function packTables(
  { points, info }: AssetData,
  modes: Float32Array,
  skin: Skin,
  boxes: Box[],
  nearest: number[],
): Float32Array {
  const head = [
    ...boxes.flatMap(({ middle, half }) => [...middle, 0, ...half, 0]),
    ...nearest.flatMap((point) =>
      [skin.bones, skin.weights].flatMap((values) => [
        ...values.subarray(point * INFLUENCES, (point + 1) * INFLUENCES),
      ]),
    ),
  ];
  const length = 3 * info.latentSize;
  const tables = new Float32Array(head.length + 4 * boxes.length * length);
  tables.set(head);
  nearestInSkin(skin, points).forEach((own, point) => {
    for (let at = own * INFLUENCES; at < (own + 1) * INFLUENCES && skin.weights[at] > 0; at++) {
      const bone = skin.bones[at];
      for (let column = 0; column < 4; column++) {
        const lever = column < 3 ? points[3 * point + column] - boxes[bone].middle[column] : 1;
        const factor = (3 * skin.weights[at] * lever) / points.length;
        const to = head.length + (4 * bone + column) * length;
        for (let i = 0; i < length; i++) tables[to + i] += factor * modes[point * length + i];
      }
    }
  });
  return tables;
}
