import { add, pointAt, scale, type Vec3 } from "../math/vec3.js";
import type { AssetData } from "./types.js";

export interface Share {
  point: Vec3;
  share: number;
}

/**
 * How a load at `center` spreads over material points: a smooth bump, with shares that sum to one. A load that
 * misses the body, on a fin too thin to hold points, widens until it reaches some.
 */
export function footprint(
  points: Float32Array,
  center: Vec3,
  radius: number,
): { index: number; share: number }[] {
  const squaredGap = (i: number): number =>
    (points[i] - center[0]) ** 2 + (points[i + 1] - center[1]) ** 2 + (points[i + 2] - center[2]) ** 2;
  let nearest = Infinity;
  for (let i = 0; i < points.length; i += 3) nearest = Math.min(nearest, squaredGap(i));
  const reach = nearest + radius * radius;

  const touched: { index: number; share: number }[] = [];
  let total = 0;
  for (let i = 0; i < points.length; i += 3) {
    if (squaredGap(i) >= reach) continue;
    const share = (reach - squaredGap(i)) ** 2;
    touched.push({ index: i / 3, share });
    total += share;
  }
  return touched.map(({ index, share }) => ({ index, share: share / total }));
}

function merge(parts: Share[]): Share {
  const share = parts.reduce((sum, part) => sum + part.share, 0);
  const moments = parts.map((part) => scale(part.point, part.share / share));
  return { point: moments.reduce(add), share };
}

/** The octants around the parts' middle that hold any. */
function split(parts: Share[]): Share[][] {
  const middle = merge(parts).point;
  const octants: Share[][] = Array.from({ length: 8 }, () => []);
  for (const part of parts) {
    octants[part.point.reduce((octant, value, axis) => 2 * octant + Number(value > middle[axis]), 0)].push(
      part,
    );
  }
  return octants.filter((octant) => octant.length > 0);
}

/** Beyond this many, modes vary too much within an octant of a footprint. */
const SMOOTH_MODES = 128;

/** A footprint on an asset, gathered into a point for each octant, or with many modes for each octant of those. */
export function coarseFootprint(
  { points, info }: AssetData,
  center: Vec3,
  radius = info.poke.radius,
): Share[] {
  const octants = split(
    footprint(points, center, radius).map(({ index, share }) => ({ point: pointAt(points, index), share })),
  );
  return (info.latentSize > SMOOTH_MODES ? octants.flatMap(split) : octants).map(merge);
}
