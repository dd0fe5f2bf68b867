/** A glTF file is baked with its default morph weights applied. This finds that shape in a mesh. */
import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import type { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { FloatArray } from "@babylonjs/core/types.js";
import { range } from "../../../math/random.js";
import type { Piece } from "../part.js";
import { sourceOf } from "../source.js";

export type Weights = (target: MorphTarget) => number;

export const presentWeights: Weights = (target) => target.influence;

/** The loader does not keep the default weights. If they are animated by now, they were most likely one of these. */
export function otherWeights(scene: Scene): Weights[] {
  const firstKeys: Weights = (target) => {
    const grouped = scene.animationGroups
      .flatMap((group) => group.targetedAnimations)
      .find((entry) => entry.target === target);
    const value: unknown = (grouped?.animation ?? target.animations[0])?.getKeys()[0]?.value;
    return typeof value === "number" ? value : target.influence;
  };
  return [() => 0, firstKeys];
}

const targetsOf = (manager: MorphTargetManager): MorphTarget[] =>
  range(manager.numTargets).map((i) => manager.getTarget(i));

/** Three numbers a vertex, or null where the renderer does not morph that kind. */
function dataOf(manager: MorphTargetManager, target: MorphTarget, kind: string): FloatArray | null {
  if (kind === VertexBuffer.PositionKind) return manager.supportsPositions ? target.getPositions() : null;
  if (kind === VertexBuffer.NormalKind) return manager.supportsNormals ? target.getNormals() : null;
  return manager.supportsTangents ? target.getTangents() : null;
}

/** The piece in the shape that some weights give it. */
export function withWeights(piece: Piece, weightOf: Weights): Piece {
  const manager = sourceOf(piece.mesh).morphTargetManager;
  const targets = manager ? targetsOf(manager).filter(weightOf) : [];
  if (!manager || targets.length === 0) return piece;
  const count = piece.mesh.getTotalVertices();
  const morph = (kind: string, base: Float32Array): Float32Array => {
    const [values, stride] = [base.slice(), base.length / count];
    for (const target of targets) {
      const [data, weight] = [dataOf(manager, target, kind), weightOf(target)];
      for (let i = 0; data && i < 3 * count; i++) {
        const at = Math.floor(i / 3) * stride + (i % 3);
        values[at] += weight * (data[i] - base[at]);
      }
    }
    return values;
  };
  return { ...piece, shape: new Map([...piece.attributes].map(([kind, base]) => [kind, morph(kind, base)])) };
}
