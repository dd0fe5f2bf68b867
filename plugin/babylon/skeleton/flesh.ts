import type { AssetData } from "../../asset/types.js";
import { type Box, boxesOf, nearestInSkin, packTables } from "../../client/rig-tables.js";
import { range } from "../../math/random.js";
import { sampleSkin, type Skin, type SkinnedMesh } from "../../skin/skin.js";

/** The extension's tables, and each mode's longest displacement. */
export interface ModalTables {
  tables: Float32Array;
  reaches: number[];
}

/** How an asset's material hangs on the bones. Its bones are only those that move something. */
export interface Flesh {
  skin: Skin;
  /** Of each of its bones: its number among the meshes', and its box. */
  used: number[];
  boxes: Box[];
  /** For each contact sample, the skin's nearest point. */
  samples: number[];
  /** Set once a body on the `cubature` solver has asked. */
  modal?: Promise<ModalTables>;
}

/** By the rest positions that bodies of one asset and equal meshes share. */
const known = new WeakMap<Float32Array, { meshes: SkinnedMesh[]; flesh: Flesh }[]>();

function areEqual(a: ArrayLike<number>, b: ArrayLike<number>): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return a.length === b.length;
}

const areSkinnedAlike = (a: SkinnedMesh, b?: SkinnedMesh): boolean =>
  a.firstBone === b?.firstBone && areEqual(a.bones, b.bones) && areEqual(a.weights, b.weights);

/** Clones share the result. */
export function fleshOf(asset: AssetData, rest: Float32Array, meshes: SkinnedMesh[]): Flesh {
  const others = known.get(rest) ?? [];
  const same = others.find((other) => other.meshes.every((mesh, i) => areSkinnedAlike(mesh, meshes[i])));
  if (same) return same.flesh;
  const all = sampleSkin(meshes);
  const surface = asset.surface?.positions ?? new Float32Array();
  const samples = nearestInSkin(all, surface);
  const boxes = boxesOf(meshes, all, surface, samples);
  const used = range(boxes.length).filter((bone) => boxes[bone]);
  const skin = { ...all, bones: all.bones.map((bone) => Math.max(used.indexOf(bone), 0)) };
  const flesh = { skin, used, boxes: boxes.filter((box) => box !== undefined), samples };
  known.set(rest, [...others, { meshes, flesh }]);
  return flesh;
}

/** `modes` is W at the asset's points. */
export function modalTables(
  asset: AssetData,
  { skin, boxes, samples }: Flesh,
  modes: Float32Array,
): ModalTables {
  const size = asset.info.latentSize;
  const squares = new Float32Array(size);
  for (let at = 0; at < modes.length; at += 3 * size) {
    for (let k = 0; k < size; k++)
      squares[k] = Math.max(
        squares[k],
        modes[at + k] ** 2 + modes[at + size + k] ** 2 + modes[at + 2 * size + k] ** 2,
      );
  }
  return { tables: packTables(asset, modes, skin, boxes, samples), reaches: Array.from(squares, Math.sqrt) };
}
