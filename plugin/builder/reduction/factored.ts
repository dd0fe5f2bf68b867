import type { AssetData, Cubature, Surface } from "../../asset/types.js";
import { type Random, range } from "../../math/random.js";
import type { Described } from "../body/describe.js";
import type { Basis, Samples } from "./basis.js";
import { buildCubature } from "./cubature.js";

export type FactoredAsset = AssetData & { cubature: Cubature };

export const CONTACT_SAMPLES = 250;

/** Twice the modes at first. Each mode's stiffness at rest is exact anyway, so a large basis does with fewer for each. */
const SPARE_POINTS = 96;
const cubaturePoints = (size: number): number => Math.max(80, Math.min(2 * size, SPARE_POINTS + size));

/** The asset of a basis, but for its layers. */
export function factoredAsset(
  described: Described,
  surface: Surface,
  samples: Samples,
  basis: Basis,
  random: Random,
): FactoredAsset {
  const { info } = described;
  const { size, coordinates } = basis;
  const cubature = buildCubature(
    samples,
    info.material,
    basis,
    info.centerOfMass,
    cubaturePoints(size),
    random,
  );
  const extremes = (pick: typeof Math.min): number[] =>
    range(size).map((k) => pick(...range(coordinates.length / size).map((i) => coordinates[i * size + k])));
  // A body is fastest when all of its strain has turned into motion.
  const trained = { min: extremes(Math.min), max: extremes(Math.max), speed: cubature.strainLimit };
  return {
    ...described,
    layers: [],
    cubature,
    surface,
    info: { ...info, decoder: "factored", solver: "cubature", latentSize: size, trained },
  };
}

/** Gives the modes `share` of the rates at which the grid's transfers damp them, and the mass that goes with those. */
export function dampLikeTheGrid({ cubature, info }: FactoredAsset, rates: Float32Array, share: number): void {
  cubature.viscosities = rates.map((rate, k) => (share * rate) / cubature.eigenvalues[k]);
  // A step's inertia is halfway between the particles' and the lumped nodes'.
  cubature.masses = rates.map((rate) => 1 + (rate * info.grid.timeStep) / 2);
}
