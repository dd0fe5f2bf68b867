// The fixed corotated material in double precision, from its definition.
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import {
  BARRIER_STIFFNESS,
  BARRIER_VOLUME,
  HARDENING_STIFFNESS,
  HARDENING_STRAIN,
} from "../../plugin/generated/layouts.js";
import { cofactor, determinant, dot, minus, plus, times } from "./oracle-decoder.js";

/** The rotation nearest to F. Where F is inverted, the direction it stretches least is turned round. */
function polarRotation(gradient) {
  const { leftSingularVectors: u, rightSingularVectors: v } = new SingularValueDecomposition(gradient);
  const handedness = Math.sign(determinant(u.mmul(v.transpose()).to2DArray()));
  return u
    .mmul(Matrix.diag([1, 1, handedness]))
    .mmul(v.transpose())
    .to2DArray();
}

/** The energy density with the `cubature` solver's volume barrier and strain hardening. */
export function stiffenedEnergy(gradient, mu, lambda) {
  const shortfall = Math.max(0, BARRIER_VOLUME - determinant(gradient));
  const excess = Math.max(0, materialResponse(gradient, 1, 0).energy - HARDENING_STRAIN);
  const added = BARRIER_STIFFNESS * (mu + lambda) * shortfall ** 3 + HARDENING_STIFFNESS * mu * excess ** 2;
  return materialResponse(gradient, mu, lambda).energy + added;
}

/** The energy density and the first Piola-Kirchhoff stress. */
export function materialResponse(gradient, mu, lambda) {
  const strain = polarRotation(gradient).map((row, i) => minus(gradient[i], row));
  const dilation = determinant(gradient) - 1;
  return {
    energy: mu * dot(strain.flat(), strain.flat()) + (lambda * dilation ** 2) / 2,
    stress: cofactor(gradient).map((row, i) => plus(times(strain[i], 2 * mu), row, lambda * dilation)),
  };
}
