// A body's material at its cubature points, worked out apart from the kernels.
import { Matrix } from "ml-matrix";
import { specificModuli } from "../../plugin/asset/material.js";
import { dot, rowsOf } from "../support/oracle-decoder.js";
import { stiffenedEnergy } from "../support/oracle-material.js";
import { plasticPoint } from "../support/oracle-plasticity.js";

export function gradientsAt({ cubature }, latent) {
  return rowsOf(cubature.gradients, 9 * latent.length).map((modes) =>
    rowsOf(
      rowsOf(modes, latent.length).map((row, entry) => dot(row, latent) + Number(entry % 4 === 0)),
      3,
    ),
  );
}

/** The kinetic and the elastic energy in a saved state, per unit mass. */
export function energyOf(asset, values, stiffness = 1) {
  const { latent, latentRate, velocity, angularVelocity, angularMomentum, plasticState } = values;
  const { mu, lambda } = specificModuli(asset.info.material);
  const densities = gradientsAt(asset, latent).map((gradient, point) =>
    stiffenedEnergy(
      new Matrix(gradient).mmul(plasticPoint(plasticState, point).stretch).to2DArray(),
      mu,
      lambda,
    ),
  );
  const wobble = dot(
    latentRate.map((rate) => rate * rate),
    asset.cubature.masses,
  );
  return (
    stiffness * dot(densities, asset.cubature.weights) +
    (wobble + dot(velocity, velocity) + dot(angularVelocity, angularMomentum)) / 2
  );
}
