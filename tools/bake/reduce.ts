/** From full-order runs to the modes and tables of a `factored` asset, with as few modes as will do. */
import { setImmediate } from "node:timers/promises";
import type { AssetData, Cubature, Surface } from "../../plugin/asset/types.js";
import { createRandom, range } from "../../plugin/math/random.js";
import type { Truth } from "../evaluation/score.js";
import { dotArrays } from "../math/dense.js";
import { buildSurface } from "../mesh/surface.js";
import { snapshotsOf, type Trial } from "../mpm/trial.js";
import { latentSizesFor, qualityPreset } from "../recipe/presets.js";
import { type Basis, findBasis } from "../reduction/basis.js";
import { calibrateCubature, type Calibration } from "../reduction/calibrate-cubature.js";
import { condense } from "../reduction/condense.js";
import { buildCubature } from "../reduction/cubature.js";
import { SampledModes } from "../reduction/sampled-modes.js";
import { eventsOf } from "../scenarios/events.js";
import type { TrainingData } from "./training-data.js";

export interface Reduction extends Omit<Calibration, "cubature"> {
  basis: Basis;
  /** Complete but for its layers. */
  asset: AssetData & { cubature: Cubature };
}

const CONTACT_SAMPLES = 250;
const POINTS_PER_MODE = 2.25;
const LEAST_CUBATURE_POINTS = 80;
/** More modes are tried while the error is too high and this much is left over, and kept if they leave at most the second. */
const GOOD_LEFTOVER = 0.02;
const WORTHWHILE = { pinned: 0.92, free: 0.97 };
/** A free body's drops and squeezes are half of its runs and its largest motions, and would take most of its modes. */
const WALL_IMPORTANCE = 0.4;
/** A condensed basis is taken from one this many times as large. It is tried for a free body with few modes. */
const CONDENSATION = 3;
const MOST_CONDENSED = 64;

function trainedRange({ coordinates, size }: Basis, trials: Trial[]): AssetData["info"]["trained"] {
  const state = (snapshot: number): Float32Array =>
    coordinates.subarray(snapshot * size, (snapshot + 1) * size);
  const seen = range(coordinates.length / size);
  let snapshot = 0;
  const speeds = trials.flatMap(({ times }) =>
    times.map((time, i) => {
      const change = state(snapshot++).map((value, k) => value - (i > 0 ? state(snapshot - 2)[k] : 0));
      return Math.sqrt(dotArrays(change, change)) / (time - (times[i - 1] ?? 0) || 1);
    }),
  );
  const extremes = (pick: typeof Math.min): number[] =>
    range(size).map((k) => pick(...seen.map((i) => state(i)[k])));
  return { min: extremes(Math.min), max: extremes(Math.max), speed: Math.max(...speeds) };
}

async function reduceTo(
  size: number,
  isCondensed: boolean,
  data: TrainingData,
  surface: Surface,
  tuning: Promise<Truth>,
): Promise<Reduction> {
  const { described, samples, recipe, trials, onProgress } = data;
  const { info } = described;
  const random = createRandom(info.seed);
  const report = async (done: number): Promise<void> => {
    onProgress({ stage: `Finding ${size} modes and their cubature points`, done, total: 3 });
    await setImmediate();
  };
  await report(0);
  const isFree = info.pins.length === 0;
  const importance = trials.flatMap(({ scenario, times }) =>
    times.map(() => (isFree && eventsOf(scenario, "wall").length > 0 ? WALL_IMPORTANCE : 1)),
  );
  const found = findBasis(
    samples,
    info,
    snapshotsOf(trials),
    isCondensed ? CONDENSATION * size : size,
    random,
    importance,
  );
  const basis = isCondensed ? condense(found, importance, size) : found;
  await report(1);
  const points = Math.max(LEAST_CUBATURE_POINTS, Math.round(POINTS_PER_MODE * size));
  const asset: Reduction["asset"] = {
    ...described,
    layers: [],
    cubature: buildCubature(samples, info.material, basis, info.centerOfMass, points, random),
    surface,
    info: {
      ...info,
      decoder: "factored",
      solver: recipe.solver ?? "cubature",
      latentSize: size,
      trained: trainedRange(basis, trials),
    },
  };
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
  const { recipe, described, trials } = data;
  const [fewest, ...more] = latentSizesFor(recipe);
  const surface = buildSurface(described.volume, CONTACT_SAMPLES, data.mesh);
  const kind = described.info.pins.length === 0 ? "free" : "pinned";
  const affords = (size: number): boolean => snapshotsOf(trials).length >= 2 * size;
  let best = await reduceTo(fewest, false, data, surface, tuning);
  if (kind === "free" && fewest <= MOST_CONDENSED && affords(CONDENSATION * fewest)) {
    const condensed = await reduceTo(fewest, true, data, surface, tuning);
    if (condensed.error < best.error) best = condensed;
  }
  for (const size of more) {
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
