import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { Lifetime } from "../../client/lifetime.js";
import { mapCorners } from "../../client/packed.js";
import type { Bounds } from "../../math/vec3.js";
import { wrap } from "../mesh/features/lifetimes.js";
import { PartFeatures } from "../mesh/features/part-features.js";
import type { Part } from "../mesh/part.js";
import { toAffine } from "../node/matrices.js";
import type { Placement } from "../node/placement.js";
import { MeshFrame } from "./pose-reader.js";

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
    isStale = true;
    return mapCorners(toAffine(frame.update(placement).invertToRef(toMesh)), rig.bounds);
  };
  const skinForPicking = (call: () => boolean): boolean => {
    if (!isStale) return call();
    isStale = false;
    mesh.refreshBoundingInfo(true, true);
    return call();
  };
  wrap(mesh, "_generatePointsArray", skinForPicking, lifetime);
}
