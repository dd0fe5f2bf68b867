import { pointsIn, roundedBox } from "../../asset/region.js";
import type { Region } from "../../asset/types.js";
import { checkNumber, checkVector, LARGEST, refuse } from "../../client/arguments.js";
import { DeformableError } from "../../errors.js";
import { invert, transformPoint } from "../../math/affine.js";
import { range } from "../../math/random.js";
import { add, boundsOf, scale, vec3, type Vec3 } from "../../math/vec3.js";
import type { LiveBody } from "../body/live-body.js";
import type { DeformableRegion } from "../types.js";

export function checkRegion(region: DeformableRegion): Region {
  if (typeof region !== "object" || region === null)
    refuse("region", "{ center, radius } or { min, max }", region);
  if ("center" in region) {
    const radius = checkNumber("region.radius", region.radius, 0, LARGEST);
    return { center: checkVector("region.center", region.center), radius };
  }
  const box = { min: checkVector("region.min", region.min), max: checkVector("region.max", region.max) };
  if (box.min.some((low, axis) => low > box.max[axis]))
    refuse("region.min", "below region.max on every axis", box);
  return box;
}

export function middleOf(region: Region): Vec3 {
  const { min, max } = roundedBox(region);
  return scale(add(min, max), 0.5);
}

/**
 * A sphere stays a sphere, about the material at its centre. A box becomes the box around it in the body's axes.
 * Unless it `mayBeEmpty`, it must hold a material point.
 */
export function toAssetRegion(body: LiveBody, world: Region, mayBeEmpty = false): Region {
  const { volumeScale } = body.placement;
  const toAsset = invert(body.frameAt(middleOf(world)));
  let region: Region;
  if ("center" in world) {
    const center = transformPoint(toAsset, world.center);
    region = { center: add(center, body.wayBack(center)), radius: world.radius / Math.cbrt(volumeScale) };
  } else {
    const corners = range(8).map((corner) => vec3((i) => world[(corner >> i) & 1 ? "max" : "min"][i]));
    region = boundsOf(corners.flatMap((corner) => transformPoint(toAsset, corner)));
  }
  if (!mayBeEmpty && pointsIn(region, body.asset.data.points).length === 0)
    throw new DeformableError("invalid-argument", "The region holds none of the body. It is in world space.");
  return region;
}
