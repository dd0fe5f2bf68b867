import { signedDistance } from "../asset/distance-grid.js";
import type { AssetData } from "../asset/types.js";
import { invert, transformVector } from "../math/affine.js";
import { selectPoints } from "../math/points.js";
import { range } from "../math/random.js";
import { spreadPoints } from "../math/strata.js";
import { add, distance, pointAt, sizeOf, subtract, type Vec3 } from "../math/vec3.js";
import type { Decoder } from "./decoder.js";
import { kinematicsAt, queryKinematics, queryPositions } from "./query.js";

const SEEDS = 256;
/** Newton's method starts from this many of the nearest seeds in turn, as the nearest may lie across a gap. */
const ATTEMPTS = 3;
const NEWTON_STEPS = 12;
/** Of the body's size. */
const TOLERANCE = 2e-5;

const seedsByAsset = new WeakMap<AssetData, Float32Array>();

function seedsOf(asset: AssetData): Float32Array {
  const { points } = asset;
  const seeds =
    seedsByAsset.get(asset) ?? selectPoints(points, spreadPoints(points, range(points.length / 3), SEEDS));
  seedsByAsset.set(asset, seeds);
  return seeds;
}

/** The material point that `state` takes to each target, or undefined where the body is not. All in asset space. */
export async function invertMap(
  asset: AssetData,
  decoder: Decoder,
  state: Float32Array,
  targets: Vec3[],
): Promise<(Vec3 | undefined)[]> {
  const { volume, info } = asset;
  const reach =
    sizeOf(info.bounds) + Math.max(...[...info.bounds.min, ...info.bounds.max].map(Math.abs)) / 10;
  const seeds = seedsOf(asset);
  const placed = await queryPositions(decoder, state, seeds);
  const nearest = targets.map((target) => {
    const gaps = range(seeds.length / 3).map((seed) => distance(pointAt(placed, seed), target));
    return range(gaps.length)
      .sort((a, b) => gaps[a] - gaps[b])
      .slice(0, ATTEMPTS);
  });

  const found: (Vec3 | undefined)[] = targets.map(() => undefined);
  for (let attempt = 0; attempt < Math.min(ATTEMPTS, seeds.length / 3); attempt++) {
    let open = range(targets.length)
      .filter((index) => !found[index])
      .map((index) => ({ index, guess: pointAt(seeds, nearest[index][attempt]) }));
    for (let step = 0; step < NEWTON_STEPS && open.length > 0; step++) {
      const guesses = open.flatMap(({ guess }) => guess);
      const decoded = await queryKinematics(decoder, state, guesses);
      open = open.flatMap(({ index, guess }, i) => {
        const { map, position } = kinematicsAt(decoded, i);
        const next = add(guess, transformVector(invert(map), subtract(targets[index], position)));
        const moved = distance(next, guess);
        if (moved < TOLERANCE * reach && signedDistance(volume, next) < volume.spacing / 2)
          found[index] = next;
        return moved >= TOLERANCE * reach && moved < reach ? { index, guess: next } : [];
      });
    }
  }
  return found;
}
