/** From full-order runs to the modes and tables of a `factored` asset, with as few modes as will do. */
import { setImmediate } from "node:timers/promises";
import type { Surface } from "../../plugin/asset/types.js";
import { createRandom } from "../../plugin/math/random.js";
import type { Truth } from "../evaluation/score.js";
import { dotArrays } from "../../plugin/builder/math/dense.js";
import { buildSurface } from "../../plugin/builder/mesh/surface.js";
import { snapshotsOf, type Trial } from "../mpm/trial.js";
import { latentSizesFor, qualityPreset } from "../../plugin/builder/recipe/presets.js";
import { type Basis, importanceOf } from "../../plugin/builder/reduction/basis.js";
import { findBasis } from "../reduction/find-basis.js";
import { calibrateCubature, type Calibration } from "../reduction/calibrate-cubature.js";
import { condense } from "../reduction/condense.js";
import {
  CONTACT_SAMPLES,
  dampLikeTheGrid,
  type FactoredAsset,
  factoredAsset,
} from "../../plugin/builder/reduction/factored.js";
import { SampledModes } from "../reduction/sampled-modes.js";
import type { TrainingData } from "./training-data.js";

export interface Reduction extends Omit<Calibration, "cubature"> {
  basis: Basis;
  /** Complete but for its layers. */
  asset: FactoredAsset;
}

/** More modes are tried while the error is too high and this much is left over, and kept if they leave at most the second. */
const GOOD_LEFTOVER = 0.02;
const POOR_LEFTOVER = 0.15;
const WORTHWHILE = { pinned: 0.92, free: 0.97 };
/** A condensed basis is taken from one this many times as large. It is tried for a free body with few modes. */
const CONDENSATION = 3;
const MOST_CONDENSED = 64;

/** The top root-mean-square speed between snapshots. */
function topSpeed({ coordinates, size }: Basis, trials: Trial[]): number {
  const state = (snapshot: number): Float32Array =>
    coordinates.subarray(snapshot * size, (snapshot + 1) * size);
  let snapshot = 0;
  const speeds = trials.flatMap(({ times }) =>
    times.map((time, i) => {
      const change = state(snapshot++).map((value, k) => value - (i > 0 ? state(snapshot - 2)[k] : 0));
      return Math.sqrt(dotArrays(change, change)) / (time - (times[i - 1] ?? 0) || 1);
    }),
  );
  return Math.max(...speeds);
}

async function reduceTo(
  size: number,
  isCondensed: boolean,
  data: TrainingData,
  surface: Surface,
  tuning: Promise<Truth>,
): Promise<Reduction> {
  const { described, samples, recipe, trials, imagined = [], onProgress } = data;
  const { info } = described;
  const { solver = "cubature" } = recipe;
  const random = createRandom(info.seed);
  const report = async (done: number): Promise<void> => {
    onProgress({ stage: `Finding ${size} modes and their cubature points`, done, total: 3 });
    await setImmediate();
  };
  await report(0);
  const isFree = info.pins.length === 0;
  const importance = [
    ...trials.flatMap(({ scenario, times }) => times.map(() => scenario)),
    ...imagined.map(({ scenario }) => scenario),
  ].map((scenario) => importanceOf(scenario, isFree));
  const found = findBasis(
    samples,
    { ...info, solver },
    [...snapshotsOf(trials), ...imagined.map(({ records }) => records)],
    isCondensed ? CONDENSATION * size : size,
    random,
    importance,
  );
  const basis = isCondensed ? condense(found, importance, size) : found;
  await report(1);
  const asset = factoredAsset(described, surface, samples, basis, random);
  asset.info.solver = solver;
  asset.info.trained.speed = topSpeed(basis, trials);
  if (data.dampingsOf) dampLikeTheGrid(asset, data.dampingsOf(basis), 1);
  await report(2);
  const truth = await tuning;
  const { cubature, ...errors } = await calibrateCubature(
    asset,
    new SampledModes(asset, samples.points, basis),
    truth,
    isFree ? qualityPreset(recipe).freeSubsteps : 1,
  );
  await report(3);
  return { basis, asset: { ...asset, cubature }, ...errors };
}

export async function reduce(data: TrainingData, tuning: Promise<Truth>): Promise<Reduction> {
  const { recipe, described, trials, imagined = [] } = data;
  const [fewest, ...more] = latentSizesFor(recipe);
  const surface = buildSurface(described.volume, CONTACT_SAMPLES, data.mesh);
  const kind = described.info.pins.length === 0 ? "free" : "pinned";
  const affords = (size: number): boolean => snapshotsOf(trials).length + imagined.length >= 2 * size;
  let best = await reduceTo(fewest, false, data, surface, tuning);
  if (kind === "free" && fewest <= MOST_CONDENSED && affords(CONDENSATION * fewest)) {
    const condensed = await reduceTo(fewest, true, data, surface, tuning);
    if (condensed.error < best.error) best = condensed;
  }
  // A pinned body that is far off will need the most.
  for (const size of kind === "pinned" && best.leftover > POOR_LEFTOVER ? more.slice(-1) : more) {
    if (
      best.error <= qualityPreset(recipe).goodError[kind] ||
      best.leftover <= GOOD_LEFTOVER ||
      !affords(size)
    )
      break;
    const larger = await reduceTo(size, false, data, surface, tuning);
    if (!(larger.error < WORTHWHILE[kind] * best.error)) break;
    best = larger;
  }
  return best;
}
