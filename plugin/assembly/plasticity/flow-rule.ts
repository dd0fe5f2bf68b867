// Von Mises plasticity with linear isotropic hardening, for four points at once. Matrices are laid out as in material.ts.
//
// The material feels only the elastic part of its deformation, Fe = F G, where G is the inverse of the plastic part. As
// the material is isotropic, G can be kept symmetric; as the flow keeps volume, det G = 1. With Fe = R S, a point yields
// when the deviator D = R dev S is longer than its yield radius, and the radial return takes the excess into G.
import { LEAST_FLOWING_VOLUME, MAX_PLASTIC_STRAIN } from "../constants";
import { cofactor, entry, firstPiolaStress, rowDot, squaredNorm } from "../material";
import { add, div, max, min, mul, mulAdd, scale, setVector, splat, sub, vectorAt } from "../math/simd";

/**
 * The plastic state is this many arrays, `stride` bytes apart, with a float for each point: the entries xx, yy, zz, xy,
 * yz and zx of G − I, and then the length of the plastic strain's path. All zeros is a material without a dent.
 */
// @shared
export const PLASTIC_PATH = 6, PLASTIC_ARRAYS = 7; // prettier-ignore

/** In a bar that is pulled, the length of the plastic strain over its part along the bar: √(3/2). */
// @shared
export const PER_AXIAL_STRAIN: f32 = 1.2247449;

const inversePlastic = memory.data(144, 16);
const elasticPart = memory.data(144, 16);
const elasticStress = memory.data(144, 16);
/** Fe − R, and then D. */
const deviator = memory.data(144, 16);
const scratch = memory.data(144, 16);

/** Of the material under way: the first yield radius, and its growth with the path. */
let firstRadius: f32 = 0, slope: f32 = 0; // prettier-ignore
let stride = 0;

/**
 * `yieldStrain` is the strain at which a bar yields, or 0 if it never does, and `hardening` how much that grows with the
 * bar's plastic strain. The bar's deviator is √(2/3) (1 + ν) times its strain.
 */
export function chooseMaterial(
  mu: f32,
  lambda: f32,
  yieldStrain: f32,
  hardening: f32,
  arrayBytes: i32,
): void {
  const perStrain: f32 = (1.5 * lambda + mu) / ((lambda + mu) * PER_AXIAL_STRAIN);
  firstRadius = yieldStrain > 0 ? perStrain * yieldStrain : f32(Infinity);
  slope = (perStrain * hardening) / PER_AXIAL_STRAIN;
  stride = arrayBytes;
}

// @inline
function stateAt(state: usize, array: i32): v128 {
  return v128.load(state + array * stride);
}

// @inline
function radiusAt(state: usize): v128 {
  return mulAdd(stateAt(state, PLASTIC_PATH), splat(slope), splat(firstRadius));
}

/** out = matrix · G, for the G in `state`. */
function applyInversePlastic(matrix: usize, state: usize, out: usize): void {
  const one = splat(1);
  const xx = add(stateAt(state, 0), one), yy = add(stateAt(state, 1), one), zz = add(stateAt(state, 2), one); // prettier-ignore
  const xy = stateAt(state, 3), yz = stateAt(state, 4), zx = stateAt(state, 5); // prettier-ignore
  for (let row: usize = 0; row < 144; row += 48) {
    const x = vectorAt(matrix + row, 0), y = vectorAt(matrix + row, 1), z = vectorAt(matrix + row, 2); // prettier-ignore
    setVector(out + row, 0, mulAdd(z, zx, mulAdd(y, xy, mul(x, xx))));
    setVector(out + row, 1, mulAdd(z, yz, mulAdd(y, yy, mul(x, xy))));
    setVector(out + row, 2, mulAdd(z, zz, mulAdd(y, yz, mul(x, zx))));
  }
}

/** Turns Fe − R in `deviator` into D, and returns its length. */
function takeDeviator(): v128 {
  let trace = splat(0), squares = trace; // prettier-ignore
  for (let i = 0; i < 9; i++) {
    const strain = vectorAt(deviator, i);
    trace = mulAdd(strain, sub(vectorAt(elasticPart, i), strain), trace);
  }
  const mean = scale(trace, 1.0 / 3);
  for (let i = 0; i < 9; i++) {
    const strain = vectorAt(deviator, i);
    const shear = sub(strain, mul(mean, sub(vectorAt(elasticPart, i), strain)));
    setVector(deviator, i, shear);
    squares = mulAdd(shear, shear, squares);
  }
  return f32x4.sqrt(add(squares, splat(1e-20)));
}

/** How far points would flow whose deviators are this long. */
// @inline
function flowAt(state: usize, length: v128): v128 {
  return scale(max(sub(length, radiusAt(state)), splat(0)), 1 / (1 + slope));
}

/**
 * Like `firstPiolaStress`, for points that flow as far as F makes them. The energy is the step's incremental potential:
 * what is left in the material, and what the flow dissipates. So an implicit step finds the flow with the motion.
 */
export function plasticStress(
  f: usize,
  state: usize,
  mu: v128,
  lambda: v128,
  stress: usize,
  stiffens: bool,
): v128 {
  applyInversePlastic(f, state, elasticPart);
  let energy = firstPiolaStress(elasticPart, mu, lambda, elasticStress, stiffens, deviator);
  // The energy is at least μ |D|².
  const radius = radiusAt(state);
  if (v128.any_true(f32x4.gt(energy, mul(mu, mul(radius, radius))))) {
    const length = takeDeviator(), flow = flowAt(state, length); // prettier-ignore
    const relief = mul(mu, flow), ofDeviator = div(scale(relief, -2), length); // prettier-ignore
    energy = sub(energy, scale(mul(relief, flow), 1 + slope));
    for (let i = 0; i < 9; i++)
      setVector(elasticStress, i, mulAdd(ofDeviator, vectorAt(deviator, i), vectorAt(elasticStress, i)));
  }
  applyInversePlastic(elasticStress, state, stress);
  return energy;
}

/** |G − I|² */
export function squaredPlasticStrain(state: usize): v128 {
  let sum = splat(0);
  for (let i = 0; i < 6; i++) sum = mulAdd(scale(stateAt(state, i), i < 3 ? 1 : 2), stateAt(state, i), sum);
  return sum;
}

/** Multiplies G − I, and then scales G so that its determinant is 1. */
function shrink(state: usize, factor: v128): void {
  const one = splat(1);
  const xx = mulAdd(stateAt(state, 0), factor, one), xy = mul(stateAt(state, 3), factor); // prettier-ignore
  const yy = mulAdd(stateAt(state, 1), factor, one), yz = mul(stateAt(state, 4), factor); // prettier-ignore
  const zz = mulAdd(stateAt(state, 2), factor, one), zx = mul(stateAt(state, 5), factor); // prettier-ignore
  const minors = mulAdd(xx, sub(mul(yy, zz), mul(yz, yz)), mul(xy, sub(mul(yz, zx), mul(xy, zz))));
  const volume = mulAdd(zx, sub(mul(xy, yz), mul(yy, zx)), minors);
  // Halley's method for the inverse cube root, from 1.
  let size = one;
  for (let iteration = 0; iteration < 2; iteration++) {
    const cube = mul(mul(size, size), mul(size, volume));
    size = mul(size, div(add(cube, splat(2)), mulAdd(cube, splat(2), one)));
  }
  for (let i = 0; i < 6; i++)
    v128.store(
      state + i * stride,
      mulAdd(mul(stateAt(state, i), factor), size, i < 3 ? sub(size, one) : splat(0)),
    );
}

/** Lets the plastic strain, and the hardening that it brought, fade to the share `kept`. */
export function recover(state: usize, kept: f32): void {
  shrink(state, splat(kept));
  v128.store(state + PLASTIC_PATH * stride, scale(stateAt(state, PLASTIC_PATH), kept));
}

/**
 * Rules out most elastic points without finding R. For the stretches s, |dev FeᵀFe| is at least 2 min(s) |D|, and min(s)²
 * is at most √(2/3) of that below the mean.
 */
function mayYield(state: usize): bool {
  const f = elasticPart;
  const xx = rowDot(f, 0, f, 0), yy = rowDot(f, 1, f, 1), zz = rowDot(f, 2, f, 2); // prettier-ignore
  const xy = rowDot(f, 0, f, 1), yz = rowDot(f, 1, f, 2), zx = rowDot(f, 2, f, 0); // prettier-ignore
  const mean = scale(add(add(xx, yy), zz), 1.0 / 3);
  const x = sub(xx, mean), y = sub(yy, mean), z = sub(zz, mean), radius = radiusAt(state); // prettier-ignore
  const across = mulAdd(xy, xy, mulAdd(yz, yz, mul(zx, zx)));
  const squares = mulAdd(x, x, mulAdd(y, y, mulAdd(z, z, scale(across, 2))));
  const least = sub(mean, f32x4.sqrt(scale(squares, 2.0 / 3)));
  return v128.any_true(f32x4.gt(squares, mul(scale(least, 4), mul(radius, radius))));
}

/** The radial return: makes the flow that `plasticStress` finds at F a part of the state. True if there was any. */
export function returnToYield(f: usize, state: usize): bool {
  applyInversePlastic(f, state, elasticPart);
  if (!mayYield(state)) return false;
  firstPiolaStress(elasticPart, splat(0), splat(0), elasticStress, false, deviator);
  const length = takeDeviator(), volume = rowDot(elasticPart, 0, cofactor, 0); // prettier-ignore
  // A point that is crushed flat or inside out has no shape worth keeping, and springs back.
  const isSound = v128.and(f32x4.gt(volume, splat(LEAST_FLOWING_VOLUME)), f32x4.lt(length, splat(2)));
  const flow = v128.and(flowAt(state, length), isSound), flows = f32x4.gt(flow, splat(0)); // prettier-ignore
  if (!v128.any_true(flows)) return false;

  // The new elastic part is Fe − (flow / |D|) D. So the new G, transposed, is (I − (flow / |D|) Fe⁻¹ D)ᵀ G.
  const factor = div(flow, mul(length, volume));
  for (let i = 0; i < 3; i++) {
    for (let j = 0; j < 3; j++) {
      let sum = mul(entry(deviator, 0, i), entry(cofactor, 0, j));
      sum = mulAdd(
        entry(deviator, 2, i),
        entry(cofactor, 2, j),
        mulAdd(entry(deviator, 1, i), entry(cofactor, 1, j), sum),
      );
      setVector(scratch, 3 * i + j, sub(splat(f32(i == j)), v128.and(mul(factor, sum), flows)));
    }
  }
  applyInversePlastic(scratch, state, inversePlastic);

  // Its polar decomposition is R V, and V − I = Rᵀ (R V − R).
  firstPiolaStress(inversePlastic, splat(0), splat(0), elasticStress, false, deviator);
  for (let i = 0; i < 6; i++) {
    const row = i % 3, column = i < 3 ? i : (i + 1) % 3; // prettier-ignore
    let sum = splat(0);
    for (let k: usize = 0; k < 144; k += 48) {
      const rotation = sub(vectorAt(inversePlastic + k, row), vectorAt(deviator + k, row));
      sum = mulAdd(rotation, vectorAt(deviator + k, column), sum);
    }
    v128.store(state + i * stride, v128.bitselect(sum, stateAt(state, i), flows));
  }
  v128.store(state + PLASTIC_PATH * stride, add(stateAt(state, PLASTIC_PATH), flow));
  const strain = f32x4.sqrt(add(squaredNorm(deviator), splat(1e-20)));
  shrink(state, min(div(splat(MAX_PLASTIC_STRAIN), strain), splat(1)));
  return true;
}
