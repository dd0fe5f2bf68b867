import type { Material } from "./types.js";

/** Lamé's μ and λ divided by the density, in m²/s²: the kernels work per unit mass. */
export function specificModuli({ youngsModulus, poissonRatio, density }: Material): {
  mu: number;
  lambda: number;
} {
  const mu = youngsModulus / (2 * (1 + poissonRatio) * density);
  return { mu, lambda: (2 * mu * poissonRatio) / (1 - 2 * poissonRatio) };
}

/** The speed of pressure waves, which limits an explicit time step. */
export function waveSpeed(material: Material): number {
  const { mu, lambda } = specificModuli(material);
  return Math.sqrt(lambda + 2 * mu);
}
