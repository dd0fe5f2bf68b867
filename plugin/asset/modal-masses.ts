// Format 1 had the correction for steps of 1/60 s baked in. This takes it out again.

/** The factor by which format 1's bake lightened a mode of this squared frequency, to suit steps of 1/60 s. */
function lightening(eigenvalue: number): number {
  const square = eigenvalue / 3600;
  return 1 / (1 + ((2 / 3) * square) / (1 + (square / 1.3) ** 2));
}

/**
 * Each mode's true mass, as a share of the body's. The bake lengthened its modes so that their lightened masses were 1,
 * which divided each eigenvalue by its factor.
 */
export function massesOfFormat1(eigenvalues: Float32Array): Float32Array {
  return eigenvalues.map((stored) => {
    let factor = 1;
    for (let round = 0; round < 20; round++) factor = lightening(stored * factor);
    return 1 / factor;
  });
}
