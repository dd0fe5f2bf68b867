import { specificModuli } from "../asset/material.js";
import { fillVolume } from "../asset/poisson-disk.js";
import { pointsIn } from "../asset/region.js";
import type { AssetData, AssetInfo, Region } from "../asset/types.js";
import { padPoints, selectPoints } from "../math/points.js";
import { range } from "../math/random.js";
import { spreadPoints } from "../math/strata.js";
import { sizeOf } from "../math/vec3.js";
import type { GridScheme } from "../protocol/frames.js";
import { mapLatticeOf } from "./map-lattice.js";
import { Sampler } from "./sampler.js";
import type { GridModel } from "./types.js";

const GUIDES = 96;
/** How far past the trained range q and the speed may go. */
const RANGE_MARGIN = 1.15;
const SPEED_MARGIN = 1.5;
/** A finer grid blurs a drive less, and so takes the body further than the training runs did. */
const FINE_RANGE_MARGIN = 1.5;

/** Lamé's parameters over the density, as the solver should use them. */
export function gridModuli(
  { material, gridStiffness }: AssetInfo,
  { quadrature }: GridScheme,
  stiffness = 1,
): { mu: number; lambda: number } {
  const factor = stiffness * (gridStiffness?.[quadrature] ?? 1);
  return specificModuli({ ...material, youngsModulus: factor * material.youngsModulus });
}

/** `driven` are the regions, besides the pins, whose motion is prescribed. */
export function createGridModel(asset: AssetData, scheme: GridScheme, driven: Region[] = []): GridModel {
  const { info } = asset;
  const pointSpacing = Math.cbrt((3 * info.volume) / asset.points.length) / scheme.resolution;
  const points =
    scheme.resolution === 1 ? asset.points : fillVolume(asset.volume, pointSpacing, info.seed + 1);
  const count = points.length / 3;
  let first = 0;
  const pinned = info.pins.map(({ region, sampleCount }) =>
    points === asset.points ? range(sampleCount).map(() => first++) : pointsIn(region, points),
  );
  const sampler = new Sampler(
    points,
    [...pinned, ...driven.map((region) => pointsIn(region, points))],
    scheme.samples,
  );
  const margin = scheme.resolution > 1 ? FINE_RANGE_MARGIN : RANGE_MARGIN;
  return {
    scheme,
    cellSize: info.grid.cellSize / scheme.resolution,
    sampler,
    points: padPoints(points, info.volume / count),
    guides: padPoints(selectPoints(points, spreadPoints(points, range(count), GUIDES))),
    lattice: mapLatticeOf(asset),
    flip: info.grid.transfer === "pic" ? 0 : 0.98,
    min: info.trained.min.map((value, k) => margin * Math.min(value, -0.1 * info.trained.max[k])),
    max: info.trained.max.map((value, k) => margin * Math.max(value, -0.1 * info.trained.min[k])),
    maxSpeed: SPEED_MARGIN * info.trained.speed,
    springReach: 0.25 * sizeOf(info.bounds),
  };
}
