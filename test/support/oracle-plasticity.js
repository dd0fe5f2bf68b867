// Von Mises plasticity in double precision, in the principal axes of a singular value decomposition.
import { inverse, Matrix, SingularValueDecomposition } from "ml-matrix";
import { determinant, dot, norm } from "./oracle-decoder.js";
import { stiffenedEnergy } from "./oracle-material.js";

/** One point's inverse plastic stretch and path length, from the list that a saved state has. */
export function plasticPoint(plasticState, point) {
  const [xx, yy, zz, xy, yz, zx, path] = Array.from(
    { length: 7 },
    (_, i) => plasticState[(i * plasticState.length) / 7 + point] ?? 0,
  );
  return {
    stretch: new Matrix([
      [1 + xx, xy, zx],
      [xy, 1 + yy, yz],
      [zx, yz, 1 + zz],
    ]),
    path,
  };
}

function trial(gradient, { stretch, path }, { poissonRatio, yieldStrain, hardening }) {
  const elastic = new Matrix(gradient).mmul(stretch);
  const svd = new SingularValueDecomposition(elastic);
  const mean = dot(svd.diagonal, [1, 1, 1]) / 3;
  const deviator = svd.diagonal.map((value) => value - mean);
  // A bar under a strain of 1 has the principal strains 1, −ν and −ν. One that flows has 1, −1/2 and −1/2.
  const perStrain = norm([2, -1, -1]) * ((1 + poissonRatio) / 3);
  const slope = (perStrain * hardening) / norm([1, -0.5, -0.5]);
  const radius = perStrain * yieldStrain + slope * path;
  const flow = Math.max(0, norm(deviator) - radius) / (1 + slope);
  return { elastic, svd, deviator, radius, slope, flow };
}

/** What is left in the material once it has flowed, and the work of that flow. */
export function incrementalEnergy(gradient, point, material) {
  const { elastic, deviator, radius, slope, flow } = trial(gradient, point, material);
  const [before, after] = [norm(deviator), norm(deviator) - flow];
  const work = 2 * material.mu * flow * (radius + (slope * flow) / 2);
  return (
    stiffenedEnergy(elastic.to2DArray(), material.mu, material.lambda) +
    material.mu * (after ** 2 - before ** 2) +
    work
  );
}

/** The point after the radial return. */
export function flowedPoint(gradient, point, material) {
  const { svd, deviator, flow } = trial(gradient, point, material);
  const stretches = svd.diagonal.map((value, i) => value - (flow * deviator[i]) / norm(deviator));
  const returned = svd.leftSingularVectors
    .mmul(Matrix.diag(stretches))
    .mmul(svd.rightSingularVectors.transpose());
  const { leftSingularVectors: axes, diagonal } = new SingularValueDecomposition(
    inverse(new Matrix(gradient)).mmul(returned),
  );
  const stretch = axes.mmul(Matrix.diag(diagonal)).mmul(axes.transpose());
  return { stretch: stretch.div(Math.cbrt(determinant(stretch.to2DArray()))), path: point.path + flow };
}
