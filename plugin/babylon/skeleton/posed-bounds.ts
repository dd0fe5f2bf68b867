import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import { mapTriples } from "../../client/packed.js";
import type { Bounds } from "../../math/vec3.js";
import type { LiveBody } from "../body/live-body.js";
import { wrap } from "../mesh/features/lifetimes.js";
import { PartFeatures } from "../mesh/features/part-features.js";
import type { Part } from "../mesh/part.js";
import { toAffine } from "../node/matrices.js";
import { MeshFrame } from "./pose-reader.js";

const corners = { values: new Float32Array(24) };
const toMesh = new Matrix();

/**
 * Gives a skinned part the whole body's `bounds`, which are in asset space. Babylon's own way skins every vertex on the
 * CPU, so that is put off until something picks the mesh.
 */
export function boundByBones(part: Part, { placement, lifetime }: LiveBody, bounds: Bounds): void {
  const { mesh, hooks } = part;
  if (!(hooks instanceof PartFeatures)) return;
  const frame = new MeshFrame(mesh);
  let isStale = false;
  let isSkinning = false;
  hooks.posedCorners = () => {
    isStale = true;
    for (let i = 0; i < 24; i++)
      corners.values[i] = ((i / 3) & (1 << (i % 3)) ? bounds.max : bounds.min)[i % 3];
    mapTriples(toAffine(frame.update(placement).invertToRef(toMesh)), corners, corners, 8);
    return corners.values;
  };
  const skinForPicking = (call: () => boolean): boolean => {
    // Reading the posed vertices in any other way drops those that picking uses.
    if (
      !isSkinning &&
      mesh.skeleton &&
      mesh.computeBonesUsingShaders &&
      (isStale || !mesh._internalAbstractMeshDataInfo._positions)
    ) {
      isSkinning = true;
      mesh.refreshBoundingInfo(true, true);
      isSkinning = isStale = false;
    }
    return call();
  };
  wrap(mesh, "_generatePointsArray", skinForPicking, lifetime);
}
