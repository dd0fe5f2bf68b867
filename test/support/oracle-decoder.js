// The deformation map in double precision, written for plainness. A matrix is an array of rows.
import { Matrix } from "ml-matrix";

export const AXES = [0, 1, 2];
export const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
export const plus = (a, b, factor = 1) => a.map((value, i) => value + factor * b[i]);
export const minus = (a, b) => plus(a, b, -1);
export const times = (a, factor) => a.map((value) => value * factor);
export const apply = (matrix, vector) => matrix.map((row) => dot(row, vector));
export const norm = (a) => Math.sqrt(dot(a, a));
export const cross = (a, b) =>
  AXES.map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
export const determinant = ([a, b, c]) => dot(a, cross(b, c));
/** ∂ det / ∂ matrix */
export const cofactor = ([a, b, c]) => [cross(b, c), cross(c, a), cross(a, b)];
export const transpose = (matrix) => new Matrix(matrix).transpose().to2DArray();

/** Flat numbers as rows of `width`. */
export const rowsOf = (values, width) =>
  Array.from({ length: values.length / width }, (_, i) => [...values.slice(width * i, width * (i + 1))]);

/** The outputs, and for each output its derivatives by the inputs. */
function runNetwork(layers, input) {
  let values = input;
  let derivatives = input.map((_, i) => input.map((_, j) => Number(i === j)));
  layers.forEach(({ inputs, outputs, weights, biases }, index) => {
    const sums = [...biases];
    const slopes = sums.map(() => input.map(() => 0));
    for (let i = 0; i < inputs; i++) {
      for (let o = 0; o < outputs; o++) {
        const weight = weights[i * outputs + o];
        sums[o] += weight * values[i];
        for (let j = 0; j < input.length; j++) slopes[o][j] += weight * derivatives[i][j];
      }
    }
    const isLinear = (sum) => sum > 0 || index === layers.length - 1;
    values = sums.map((sum) => (isLinear(sum) ? sum : Math.expm1(sum)));
    derivatives = slopes.map((row, o) => (isLinear(sums[o]) ? row : times(row, Math.exp(sums[o]))));
  });
  return { values, derivatives };
}

/** x, F and ∂x/∂q at a material point. */
export function decode({ info, layers }, point, latent) {
  const size = latent.length;
  if (info.decoder === "factored") {
    const { values, derivatives } = runNetwork(layers, point);
    const jacobian = rowsOf(values, size);
    const slope = (i, j) => latent.reduce((sum, value, k) => sum + value * derivatives[i * size + k][j], 0);
    return {
      position: plus(point, apply(jacobian, latent)),
      gradient: AXES.map((i) => AXES.map((j) => Number(i === j) + slope(i, j))),
      jacobian,
    };
  }
  const deformed = runNetwork(layers, [...point, ...latent]);
  const rest = runNetwork(layers, [...point, ...times(latent, 0)]);
  return {
    position: plus(point, minus(deformed.values, rest.values)),
    gradient: AXES.map((i) =>
      AXES.map((j) => Number(i === j) + (deformed.derivatives[i][j] - rest.derivatives[i][j])),
    ),
    jacobian: deformed.derivatives.map((row) => row.slice(3)),
  };
}

/** All positions, then all normals, then any tangents. */
export function deformMesh(asset, { positions, normals, tangents = [] }, latent) {
  const decoded = rowsOf(positions, 3).map((point) => decode(asset, point, latent));
  const unit = (vector) => times(vector, 1 / norm(vector));
  return [
    ...decoded.map(({ position }) => position),
    ...rowsOf(normals, 3).map((normal, i) => unit(apply(cofactor(decoded[i].gradient), normal))),
    ...rowsOf(tangents, 3).map((tangent, i) => unit(apply(decoded[i].gradient, tangent))),
  ].flat();
}
