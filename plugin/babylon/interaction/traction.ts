import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Share } from "../../asset/footprint.js";
import { regionContains } from "../../asset/region.js";
import type { Region } from "../../asset/types.js";
import { checkVector } from "../../client/arguments.js";
import { DeformableError } from "../../errors.js";
import { transformVector } from "../../math/affine.js";
import { range } from "../../math/random.js";
import { stratify } from "../../math/strata.js";
import { pointInTriangle } from "../../math/triangle-points.js";
import { add, cross, length, pointAt, scale, sizeOf, subtract, vec3, type Vec3 } from "../../math/vec3.js";
import { hold, type WhenLive } from "./holds.js";
import type { LiveBody } from "../body/live-body.js";
import { forEachTriangle } from "../mesh/part.js";
import { checkRegion, toAssetRegion } from "./regions.js";
import type { DeformableHold, DeformableRegion } from "../types.js";

/** Triangles are cut into pieces of about this share of the body's size, so that a region can hold part of one. */
const PIECE = 1 / 64;
/** The material points that the solver feels a traction at. */
const LOAD_POINTS = 16;

/** The rest surface in a region, as points with the area that each stands for in the world. */
function surfaceIn(body: LiveBody, region: Region): Share[] {
  const { restPositions, placement, asset } = body;
  const side = PIECE * sizeOf(asset.info.bounds);
  const pieces: Share[] = [];
  forEachTriangle(body.parts, (a, b, c) => {
    const corner = pointAt(restPositions, a);
    const [u, v] = [b, c].map((vertex) => subtract(pointAt(restPositions, vertex), corner));
    const count = Math.ceil(length(cross(u, v)) / side ** 2);
    const [worldU, worldV] = [u, v].map((edge) => transformVector(placement.transform, edge));
    const share = length(cross(worldU, worldV)) / (2 * count);
    for (let i = 0; i < count; i++) {
      const [s, t] = pointInTriangle(i);
      const point = vec3((axis) => corner[axis] + s * u[axis] + t * v[axis]);
      // The margin keeps a face that lies in the side of a box.
      if (regionContains(region, point, side / 100)) pieces.push({ point, share });
    }
  });
  return pieces;
}

const areaOf = (pieces: Share[]): number => pieces.reduce((sum, { share }) => sum + share, 0);

export function applyTraction(
  whenLive: WhenLive,
  where: DeformableRegion,
  traction: Vector3,
): DeformableHold {
  const region = checkRegion(where);
  const stress = checkVector("traction", traction);
  return hold(whenLive, (body, id) => {
    const pieces = surfaceIn(body, toAssetRegion(body, region, true));
    const area = areaOf(pieces);
    if (!(area > 0))
      throw new DeformableError(
        "invalid-argument",
        "The region holds none of the surface. It is in world space.",
      );
    const points = Float32Array.from(pieces.flatMap(({ point }) => point));
    const parts = stratify(points, range(pieces.length), LOAD_POINTS).map((stratum): Share => {
      const members = stratum.map((index) => pieces[index]);
      const own = areaOf(members);
      const moments = members.map(({ point, share }): Vec3 => scale(point, share / own));
      return { point: moments.reduce(add), share: own / area };
    });
    return [{ type: "traction", id, parts, force: scale(stress, area) }];
  });
}
