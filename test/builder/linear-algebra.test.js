// The builder's kernels against a general library.
import { EigenvalueDecomposition, Matrix, solve } from "ml-matrix";
import { expect, test } from "vitest";
import { symmetricEigen } from "../../plugin/builder/math/eigen.js";
import { orthonormalize } from "../../plugin/builder/math/products.js";
import { SkylineCholesky } from "../../plugin/builder/math/skyline.js";
import { multiplySparse, transposeSparse } from "../../plugin/builder/math/sparse.js";
import { createRandom, range } from "../../plugin/math/random.js";

const random = createRandom(5);
const randomMatrix = (rows, columns) => Matrix.rand(rows, columns, { random }).sub(0.5);
const flat = (matrix) => Float32Array.from(matrix.to1DArray());
const shaped = (values, rows) => Matrix.from1DArray(rows, values.length / rows, [...values]);
const gap = (a, b) => Matrix.sub(a, b).norm() / b.norm();

function toSparse(matrix) {
  const rows = matrix.to2DArray().map((row) => [...row.entries()].filter(([, value]) => value !== 0));
  let end = 0;
  return {
    starts: Int32Array.from([0, ...rows.map((row) => (end += row.length))]),
    columns: Int32Array.from(rows.flat(), ([column]) => column),
    values: Float32Array.from(rows.flat(), ([, value]) => value),
    width: matrix.columns,
  };
}

test.for([
  ["one number", new Matrix([[3]])],
  ["zeros", Matrix.zeros(4, 4)],
  ["a repeated eigenvalue", Matrix.ones(9, 9).add(Matrix.eye(9))],
  ["random numbers", ((half) => half.clone().add(half.transpose()))(randomMatrix(37, 37))],
])("diagonalises a matrix of %s", ([, matrix]) => {
  const { values, vectors } = symmetricEigen(matrix.to1DArray(), matrix.rows);
  const expected = new EigenvalueDecomposition(matrix, {
    assumeSymmetric: true,
  }).realEigenvalues.toReversed();
  values.forEach((value, i) => expect(value).toBeCloseTo(expected[i], 9));
  const columns = shaped(vectors, matrix.rows);
  expect(gap(columns.transpose().mmul(columns), Matrix.eye(matrix.rows))).toBeLessThan(1e-6);
  expect(columns.mmul(Matrix.diag(values)).mmul(columns.transpose()).sub(matrix).norm()).toBeLessThan(1e-5);
});

test("multiplies by a sparse matrix and by its transpose", () => {
  const matrix = randomMatrix(23, 41).apply(function (i, j) {
    if (i === 7 || random() < 0.8) this.set(i, j, 0);
  });
  const [right, left] = [randomMatrix(41, 19), randomMatrix(23, 3)];
  expect(gap(shaped(multiplySparse(toSparse(matrix), flat(right)), 23), matrix.mmul(right))).toBeLessThan(
    1e-6,
  );
  const transposed = multiplySparse(transposeSparse(toSparse(matrix)), flat(left));
  expect(gap(shaped(transposed, 41), matrix.transpose().mmul(left))).toBeLessThan(1e-6);
});

test.for([5, 16, 101])("solves %i equations with an uneven skyline", (size) => {
  const lower = Matrix.eye(size);
  for (const i of range(size))
    for (let j = Math.max(0, i - Math.floor(45 * random() ** 3)); j < i; j++)
      lower.set(i, j, 0.3 * (random() - 0.5));
  const matrix = lower.mmul(lower.transpose());
  const loads = randomMatrix(size, 11);
  const factor = new SkylineCholesky(toSparse(matrix));
  expect(gap(shaped(factor.solve(flat(loads)), size), solve(matrix, loads))).toBeLessThan(1e-5);
  factor.dispose();
});

test("makes vectors orthonormal, and drops one that depends on the others", () => {
  const vectors = randomMatrix(30, 6);
  vectors.setColumn(
    4,
    vectors.getColumn(0).map((value, i) => value - 2 * vectors.get(i, 2)),
  );
  const productsOf = (values) => flat(shaped(values, 30).transpose().mmul(shaped(values, 30)));
  const unit = shaped(orthonormalize(flat(vectors), 6, productsOf), 30);
  expect(gap(unit.transpose().mmul(unit), Matrix.eye(5))).toBeLessThan(1e-6);
  expect(gap(unit.mmul(unit.transpose()).mmul(vectors), vectors)).toBeLessThan(1e-6);
});
