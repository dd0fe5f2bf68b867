import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { Lifetime } from "../../client/lifetime.js";
import { mapTriples } from "../../client/packed.js";
import type { Bounds } from "../../math/vec3.js";
import { wrap } from "../mesh/features/lifetimes.js";
import { PartFeatures } from "../mesh/features/part-features.js";
import type { Part } from "../mesh/part.js";
import { toAffine } from "../node/matrices.js";
import type { Placement } from "../node/placement.js";
import { MeshFrame } from "./pose-reader.js";

const corners = { values: new Float32Array(24) };
const toMesh = new Matrix();

/**
 * Gives a skinned part the whole rig's bounds, which are in asset space. Babylon's own way skins every vertex on the
 * CPU, so that is put off until something picks the mesh.
 */
export function boundByBones(
  part: Part,
  { placement, lifetime }: { placement: Placement; lifetime: Lifetime },
  rig: { bounds: Bounds },
): void {
  const { mesh, hooks } = part;
  if (!(hooks instanceof PartFeatures)) return;
  const frame = new MeshFrame(mesh);
  let isStale = false;
  hooks.posedCorners = () => {
    const { bounds } = rig;
    isStale = true;
    for (let i = 0; i < 24; i++)
      corners.values[i] = ((i / 3) & (1 << (i % 3)) ? bounds.max : bounds.min)[i % 3];
    mapTriples(toAffine(frame.update(placement).invertToRef(toMesh)), corners, corners, 8);
    return corners.values;
  };
  const skinForPicking = (call: () => boolean): boolean => {
    if (!isStale) return call();
    isStale = false;
    mesh.refreshBoundingInfo(true, true);
    return call();
  };
  wrap(mesh, "_generatePointsArray", skinForPicking, lifetime);
}
