import type { Material } from "../../asset/types.js";
import { DeformableError } from "../../errors.js";
import { pinsSkeleton } from "../../skin/recipe.js";
import type { Recipe } from "./schema.js";

type Preset = Omit<Material, "youngsModulus"> & { tempo: number };

/**
 * The named materials. A real material's modulus would make a small mesh buzz and a large one ooze, so each has a
 * `tempo` instead: a factor on the wobble frequency, from which the bake works out the modulus.
 */
const MATERIALS: Record<NonNullable<Recipe["material"]>, Preset> = {
  jelly: { tempo: 1, poissonRatio: 0.35, density: 1000, damping: 4 },
  rubber: { tempo: 1.8, poissonRatio: 0.42, density: 1100, damping: 3 },
  flesh: { tempo: 1.2, poissonRatio: 0.4, density: 1050, damping: 8 },
  foam: { tempo: 1.2, poissonRatio: 0.1, density: 80, damping: 12 },
  clay: { tempo: 1.25, poissonRatio: 0.35, density: 1600, damping: 10, yieldStrain: 0.07, hardening: 0.2 },
  metal: { tempo: 2.2, poissonRatio: 0.3, density: 2700, damping: 6, yieldStrain: 0.06, hardening: 0.3 },
};

export function materialPreset(recipe: Recipe): Preset {
  const named = MATERIALS[recipe.material ?? (pinsSkeleton(recipe) ? "flesh" : "jelly")];
  const { poissonRatio = named.poissonRatio, density = named.density, damping = named.damping } = recipe;
  const { yieldStrain = named.yieldStrain, hardening = named.hardening, recoveryRate } = recipe;
  // What is undefined stays out of the manifest.
  return { tempo: named.tempo, poissonRatio, density, damping, yieldStrain, hardening, recoveryRate };
}

/**
 * `budget` is in particle steps of the full-order model, for all training scenarios together. It goes first to
 * `scenarios` and then to `particles`, each a least and a most. A body takes the next of its `latentSizes` while its
 * error on tuning runs is above `goodError`. A free body is tuned with `freeSubsteps`: two come close to any more.
 * A dent is narrower than an elastic dimple, and takes modes of its own at each place, so a `plastic` body has more.
 */
const QUALITY = {
  draft: {
    particles: [1800, 1800],
    budget: 5.5e7,
    scenarios: [16, 64],
    tests: 6,
    latentSizes: { pinned: [32, 48], free: [32], plastic: [96] },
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
    latentSizes: { pinned: [64, 112, 168], free: [48, 80, 128], plastic: [192] },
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
    latentSizes: { pinned: [96, 192, 256], free: [96, 192, 256], plastic: [256] },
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
  latentSizes: { pinned: [64, 96], free: [64], plastic: [192] },
};

export const qualityPreset = ({ quality = "normal" }: Recipe): (typeof QUALITY)["normal"] =>
  quality === "instant" ? INSTANT : QUALITY[quality];

/** The values of r to try in turn. */
export function latentSizesFor(recipe: Recipe): number[] {
  const { pinned, free, plastic } = qualityPreset(recipe).latentSizes;
  if (recipe.decoder !== "mlp" && (recipe.latentSize ?? 8) % 8 !== 0) {
    throw new DeformableError(
      "recipe-invalid",
      `The latentSize of a factored decoder must be a multiple of 8, not ${recipe.latentSize}.`,
    );
  }
  if (recipe.latentSize) return [recipe.latentSize];
  return materialPreset(recipe).yieldStrain ? plastic : recipe.pin?.length ? pinned : free;
}
