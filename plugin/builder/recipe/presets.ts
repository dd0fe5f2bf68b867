import { DeformableError } from "../../errors.js";
import { pinsSkeleton } from "../../skin/recipe.js";
import type { Recipe } from "./schema.js";

/**
 * The named materials. A real material's modulus would make a small mesh buzz and a large one ooze, so each has a
 * `tempo` instead: a factor on the wobble frequency, from which the bake works out the modulus.
 */
const MATERIALS = {
  jelly: { tempo: 1, poissonRatio: 0.35, density: 1000, damping: 4 },
  rubber: { tempo: 1.8, poissonRatio: 0.42, density: 1100, damping: 3 },
  flesh: { tempo: 1.2, poissonRatio: 0.4, density: 1050, damping: 8 },
  foam: { tempo: 1.2, poissonRatio: 0.1, density: 80, damping: 12 },
};

export function materialPreset(recipe: Recipe): (typeof MATERIALS)["jelly"] {
  const named = MATERIALS[recipe.material ?? (pinsSkeleton(recipe) ? "flesh" : "jelly")];
  const { poissonRatio = named.poissonRatio, density = named.density, damping = named.damping } = recipe;
  return { tempo: named.tempo, poissonRatio, density, damping };
}

/**
 * `budget` is in particle steps of the full-order model, for all training scenarios together. It goes first to
 * `scenarios` and then to `particles`, each a least and a most. A body takes the next of its `latentSizes` while its
 * error on tuning runs is above `goodError`. A free body is tuned with `freeSubsteps`: two come close to any more.
 */
const QUALITY = {
  draft: {
    particles: [1800, 1800],
    budget: 5.5e7,
    scenarios: [16, 64],
    tests: 6,
    latentSizes: { pinned: [32, 48], free: [32] },
    goodError: { pinned: 0.13, free: 0.27 },
    freeSubsteps: 1,
    hiddenLayers: [48, 64, 64],
    steps: 1500,
  },
  normal: {
    particles: [4500, 8000],
    budget: 4e8,
    scenarios: [16, 112],
    tests: 12,
    latentSizes: { pinned: [64, 112, 168], free: [48, 80, 128] },
    goodError: { pinned: 0.13, free: 0.27 },
    freeSubsteps: 1,
    hiddenLayers: [64, 96, 96],
    steps: 4000,
  },
  high: {
    particles: [10_000, 40_000],
    budget: 2.7e9,
    scenarios: [64, 160],
    tests: 12,
    latentSizes: { pinned: [96, 192, 256], free: [96, 192, 256] },
    goodError: { pinned: 0.13, free: 0.17 },
    freeSubsteps: 2,
    hiddenLayers: [96, 128, 160],
    steps: 10000,
  },
};

/** It runs no full-order model and trains nothing, so it has no use for the rest of the draft's settings. */
const INSTANT = {
  ...QUALITY.draft,
  particles: [2000, 2000],
  scenarios: [80, 80],
  tests: 12,
  latentSizes: { pinned: [64, 96], free: [64] },
};

export const qualityPreset = ({ quality = "normal" }: Recipe): (typeof QUALITY)["normal"] =>
  quality === "instant" ? INSTANT : QUALITY[quality];

/** The values of r to try in turn. */
export function latentSizesFor(recipe: Recipe): number[] {
  const { pinned, free } = qualityPreset(recipe).latentSizes;
  if (recipe.decoder !== "mlp" && (recipe.latentSize ?? 8) % 8 !== 0) {
    throw new DeformableError(
      "recipe-invalid",
      `The latentSize of a factored decoder must be a multiple of 8, not ${recipe.latentSize}.`,
    );
  }
  return recipe.latentSize ? [recipe.latentSize] : recipe.pin?.length ? pinned : free;
}
