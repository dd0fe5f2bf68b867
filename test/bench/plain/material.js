// The kernels' material as plain scalar code: the same method, one point at a time.
const cofactor = new Float64Array(9);
const leftStretch = new Float64Array(9);

/** Writes the first Piola-Kirchhoff stress of a row-major F, and returns the energy density. */
export function firstPiolaStress(f, mu, lambda, stress) {
  let norm = 0;
  let cofactorNorm = 0;
  for (let i = 0; i < 9; i += 3) {
    const next = i === 6 ? 0 : i + 3;
    const last = i === 0 ? 6 : i - 3;
    cofactor[i] = f[next + 1] * f[last + 2] - f[next + 2] * f[last + 1];
    cofactor[i + 1] = f[next + 2] * f[last] - f[next] * f[last + 2];
    cofactor[i + 2] = f[next] * f[last + 1] - f[next + 1] * f[last];
    for (let j = 0; j < 3; j++) {
      leftStretch[i + j] = f[i] * f[3 * j] + f[i + 1] * f[3 * j + 1] + f[i + 2] * f[3 * j + 2];
      norm += f[i + j] * f[i + j];
      cofactorNorm += cofactor[i + j] * cofactor[i + j];
    }
  }
  const volumeRatio = f[0] * cofactor[0] + f[1] * cofactor[1] + f[2] * cofactor[2];
  let trace = Math.sqrt(3 * norm);
  let slope = 0;
  for (let iteration = 0; iteration < 16; iteration++) {
    const excess = trace * trace - norm;
    slope = trace * excess - 2 * volumeRatio;
    const step = ((excess * excess) / 4 - 2 * volumeRatio * trace - cofactorNorm) / slope;
    if (!(step > 3e-7 * trace)) break;
    trace -= step;
  }
  const inverse = 1 / slope;
  const pressure = lambda * (volumeRatio - 1);
  let distance = 0;
  for (let i = 0; i < 9; i += 3) {
    for (let j = 0; j < 3; j++) {
      const cube = leftStretch[i] * f[j] + leftStretch[i + 1] * f[3 + j] + leftStretch[i + 2] * f[6 + j];
      const strain =
        f[i + j] - inverse * ((trace * trace + norm) * f[i + j] + 2 * trace * cofactor[i + j] - 2 * cube);
      distance += strain * strain;
      stress[i + j] = 2 * mu * strain + pressure * cofactor[i + j];
    }
  }
  return mu * distance + (pressure * (volumeRatio - 1)) / 2;
}
