import { countPinned, pointsIn } from "../asset/region.js";
import type { AssetData, Region } from "../asset/types.js";
import type { Decoder } from "../decoder/decoder.js";
import { queryPositions } from "../decoder/query.js";
import { selectPoints } from "../math/points.js";
import type { SolverPoints } from "../protocol/queries.js";
import type { Body } from "../solver/body.js";

/** More boundary points than this are thinned out evenly. */
const MAX_BOUNDARY_POINTS = 400;

function boundaryPoints({ info, points }: AssetData, driven: Region[]): Float32Array {
  const pinned = countPinned(info.pins);
  const all = [...Array(pinned).keys(), ...driven.flatMap((region) => pointsIn(region, points))];
  const stride = Math.ceil(all.length / MAX_BOUNDARY_POINTS);
  const kept = all.filter((_, i) => i % stride === 0);
  return selectPoints(points, kept);
}

/** The points that a body's solver works on, at `state`: q and then q̇. */
export async function findSolverPoints(
  body: Body,
  decoder: Decoder,
  state: Float32Array,
): Promise<SolverPoints> {
  const boundary = await queryPositions(decoder, state, boundaryPoints(body.asset, body.drivenRegions));
  return { boundary, ...(await body.findPoints(decoder, state)) };
}
