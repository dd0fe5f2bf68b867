// The fixed corotated material, ψ = μ |F − R|² + λ (J − 1)² / 2, for four points at once.
// Here a matrix is nine v128: entry (i, j) is number 3 i + j, and each lane is one point.
import { BARRIER_STIFFNESS, BARRIER_VOLUME, HARDENING_STIFFNESS, HARDENING_STRAIN } from "./constants";
import { gatherMatrices, transpose4 } from "./math/matrix3";
import { add, div, max, mul, mulAdd, scale, setVector, splat, sub, vectorAt } from "./math/simd";

/** Of the matrix that `firstPiolaStress` last had. */
export const cofactor = memory.data(9 * 16, 16);
const leftStretch = memory.data(9 * 16, 16);

// @inline
export function entry(matrix: usize, row: i32, column: i32): v128 {
  return vectorAt(matrix, 3 * (row % 3) + (column % 3));
}

// @inline
export function rowDot(a: usize, aRow: i32, b: usize, bRow: i32): v128 {
  const first = mul(entry(a, aRow, 0), entry(b, bRow, 0));
  return mulAdd(entry(a, aRow, 2), entry(b, bRow, 2), mulAdd(entry(a, aRow, 1), entry(b, bRow, 1), first));
}

// @inline
export function squaredNorm(matrix: usize): v128 {
  return add(add(rowDot(matrix, 0, matrix, 0), rowDot(matrix, 1, matrix, 1)), rowDot(matrix, 2, matrix, 2));
}

// @inline
function setProducts(f: usize, i: i32, j: i32): void {
  const diagonal = mul(entry(f, i + 1, j + 1), entry(f, i + 2, j + 2));
  setVector(cofactor, 3 * i + j, sub(diagonal, mul(entry(f, i + 1, j + 2), entry(f, i + 2, j + 1))));
  setVector(leftStretch, 3 * i + j, rowDot(f, i, f, j));
}

// @inline
function setProductRow(f: usize, i: i32): void {
  setProducts(f, i, 0);
  setProducts(f, i, 1);
  setProducts(f, i, 2);
}

/**
 * Writes the first Piola-Kirchhoff stress and returns the energy density.
 *
 * R comes without a decomposition. The sum t of F's singular values, the smallest taking the sign of J, is the
 * largest root of p(t) = (t² − |F|²)² − 8 J t − 4 |cof F|², and R = ∂t/∂F. That R is a rotation also where J < 0,
 * so an inverted point is pushed back out. A material that `stiffens` also has the two terms of `stiffen`. F − R goes
 * to `strains`, if that is given.
 */
export function firstPiolaStress(
  f: usize,
  mu: v128,
  lambda: v128,
  stress: usize,
  stiffens: bool = false,
  strains: usize = 0,
): v128 {
  setProductRow(f, 0);
  setProductRow(f, 1);
  setProductRow(f, 2);
  const volumeRatio = rowDot(f, 0, cofactor, 0);
  const norm = squaredNorm(f);
  const cofactorNorm = squaredNorm(cofactor);

  // Newton's method from an upper bound falls monotonically. `slope` is p′ / 4, which vanishes where R is ambiguous.
  let trace = f32x4.sqrt(scale(norm, 3));
  let slope = splat(0);
  const leastSlope = mulAdd(mul(norm, trace), splat(1e-4), splat(1e-12));
  for (let iteration = 0; iteration < 16; iteration++) {
    const excess = sub(mul(trace, trace), norm);
    slope = max(sub(mul(trace, excess), scale(volumeRatio, 2)), leastSlope);
    const value = sub(scale(mul(excess, excess), 0.25), mulAdd(scale(volumeRatio, 2), trace, cofactorNorm));
    const step = div(value, slope);
    if (!v128.any_true(f32x4.gt(step, scale(trace, 3e-7)))) break;
    trace = sub(trace, max(step, splat(0)));
  }

  // R = ((t² + |F|²) F + 2 t cof F − 2 F Fᵀ F) / slope
  const inverse = div(splat(1), slope);
  const ofGradient = mul(mulAdd(trace, trace, norm), inverse);
  const ofCofactor = mul(scale(trace, 2), inverse);
  const ofCube = scale(inverse, -2);
  const dilation = sub(volumeRatio, splat(1));
  const pressure = mul(lambda, dilation);
  const shear = scale(mu, 2);
  let distance = splat(0);
  for (let row: usize = 0; row < 144; row += 48) {
    for (let j = 0; j < 3; j++) {
      let cube = mul(vectorAt(leftStretch + row, 0), vectorAt(f, j));
      cube = mulAdd(vectorAt(leftStretch + row, 1), vectorAt(f + 48, j), cube);
      cube = mulAdd(vectorAt(leftStretch + row, 2), vectorAt(f + 96, j), cube);
      const gradient = vectorAt(f + row, j);
      const area = vectorAt(cofactor + row, j);
      const strain = sub(gradient, mulAdd(ofGradient, gradient, mulAdd(ofCofactor, area, mul(ofCube, cube))));
      distance = mulAdd(strain, strain, distance);
      if (strains) setVector(strains + row, j, strain);
      setVector(stress + row, j, mulAdd(shear, strain, mul(pressure, area)));
    }
  }
  const energy = mulAdd(mu, distance, scale(mul(pressure, dilation), 0.5));
  if (!stiffens) return energy;
  const shortfall = max(sub(splat(BARRIER_VOLUME), volumeRatio), splat(0));
  const excess = max(sub(distance, splat(HARDENING_STRAIN)), splat(0));
  if (!v128.any_true(f32x4.gt(add(shortfall, excess), splat(0)))) return energy;
  return add(energy, stiffen(mu, lambda, pressure, shortfall, excess, stress));
}

/**
 * Adds a barrier against the loss of volume, a (μ + λ) shortfall³, and strain hardening, b μ excess², to a stress that
 * holds 2 μ (F − R) + pressure · cof F. Returns their energy.
 */
function stiffen(mu: v128, lambda: v128, pressure: v128, shortfall: v128, excess: v128, stress: usize): v128 {
  const barrier = mul(scale(add(mu, lambda), BARRIER_STIFFNESS), mul(shortfall, shortfall));
  const hardening = scale(excess, 2 * HARDENING_STIFFNESS);
  const ofCofactor = mulAdd(hardening, pressure, scale(barrier, 3));
  for (let i = 0; i < 9; i++) {
    const own = vectorAt(stress, i);
    setVector(stress, i, sub(mulAdd(hardening, own, own), mul(ofCofactor, vectorAt(cofactor, i))));
  }
  return mulAdd(barrier, shortfall, scale(mul(mul(mu, excess), excess), HARDENING_STIFFNESS));
}

const transposedGradients = memory.data(10 * 16, 16);
const transposedStresses = memory.data(9 * 16, 16);
const column = memory.data(4 * 16, 16);

/**
 * The Kirchhoff stresses P Fᵀ of four column-major deformation gradients that lie `stride` bytes apart.
 * Writes four column-major matrices, one after another.
 */
export function kirchhoffStresses(gradients: usize, stride: usize, mu: v128, lambda: v128, out: usize): void {
  gatherMatrices(gradients, stride, transposedGradients);
  // These are Fᵀ, whose stress is Pᵀ as the material is isotropic.
  firstPiolaStress(transposedGradients, mu, lambda, transposedStresses);
  for (let j = 0; j < 3; j++) {
    for (let i = 0; i < 3; i++) {
      let sum = mul(vectorAt(transposedStresses, i), vectorAt(transposedGradients, j));
      sum = mulAdd(vectorAt(transposedStresses + 48, i), vectorAt(transposedGradients + 48, j), sum);
      setVector(
        column,
        i,
        mulAdd(vectorAt(transposedStresses + 96, i), vectorAt(transposedGradients + 96, j), sum),
      );
    }
    transpose4(column, 16, out + j * 16, 48);
  }
}
