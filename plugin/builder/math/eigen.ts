// The symmetric eigenproblem. A build solves several, so this works on flat rows, where general libraries do not.

interface Tridiagonal {
  diagonal: Float64Array;
  beside: Float64Array;
  /** The rows of the orthogonal matrix that takes the original to this form. */
  rows: Float64Array[];
}

function dotFrom(first: number, a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = first; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** By Householder reflections I − v vᵀ. Row k of `matrix` is left holding reflection k's v. */
function tridiagonalize(matrix: Float64Array[]): Tridiagonal {
  const size = matrix.length;
  const [diagonal, beside, image] = [0, 1, 2].map(() => new Float64Array(size));
  matrix.forEach((v, k) => {
    diagonal[k] = v[k];
    const next = k + 1;
    if (next === size) return;
    beside[k] = (v[next] > 0 ? -1 : 1) * Math.sqrt(dotFrom(next, v, v));
    v[next] -= beside[k];
    const norm = Math.sqrt(dotFrom(next, v, v) / 2) || 1;
    for (let i = next; i < size; i++) v[i] /= norm;
    for (let i = next; i < size; i++) image[i] = dotFrom(next, matrix[i], v);
    const along = dotFrom(next, image, v) / 2;
    for (let i = next; i < size; i++) image[i] -= along * v[i];
    for (let i = next; i < size; i++) {
      const row = matrix[i];
      for (let j = next; j < size; j++) row[j] -= v[i] * image[j] + image[i] * v[j];
    }
  });
  const rows = matrix.map((_, i) => new Float64Array(size).fill(1, i, i + 1));
  rows.forEach((row, i) => {
    for (let k = i - 1; k >= 0; k--) {
      const v = matrix[k];
      const along = dotFrom(k + 1, row, v);
      for (let j = k + 1; j < size; j++) row[j] -= along * v[j];
    }
  });
  return { diagonal, beside, rows };
}

function rotate(upper: Float64Array, lower: Float64Array, cosine: number, sine: number): void {
  for (let j = 0; j < upper.length; j++) {
    const held = upper[j];
    upper[j] = cosine * held + sine * lower[j];
    lower[j] = cosine * lower[j] - sine * held;
  }
}

/** One implicit QR step with Wilkinson's shift, which chases a bulge from row `first` to row `last`. */
function chaseBulge({ diagonal, beside, rows }: Tridiagonal, first: number, last: number): void {
  const half = (diagonal[last - 1] - diagonal[last]) / 2;
  const root = (half < 0 ? -1 : 1) * Math.hypot(half, beside[last - 1]);
  let kept = diagonal[first] - diagonal[last] + beside[last - 1] ** 2 / (half + root);
  let bulge = beside[first];
  for (let k = first; k < last; k++) {
    const radius = Math.sqrt(kept * kept + bulge * bulge);
    const cosine = radius ? kept / radius : 1;
    const sine = radius ? bulge / radius : 0;
    if (k > first) beside[k - 1] = radius;
    const gap = diagonal[k + 1] - diagonal[k];
    const moved = sine * (sine * gap + 2 * cosine * beside[k]);
    diagonal[k] += moved;
    diagonal[k + 1] -= moved;
    kept = beside[k] = cosine * sine * gap + (cosine * cosine - sine * sine) * beside[k];
    bulge = sine * beside[k + 1];
    beside[k + 1] *= cosine;
    rotate(rows[k], rows[k + 1], cosine, sine);
  }
}

/** The eigenvalues from largest to smallest, and the eigenvectors as the columns of a row-major matrix. */
export function symmetricEigen(
  matrix: ArrayLike<number>,
  size: number,
): { values: number[]; vectors: Float32Array } {
  const form = tridiagonalize(
    Array.from({ length: size }, (_, i) =>
      new Float64Array(size).map((_, j) => (matrix[i * size + j] + matrix[j * size + i]) / 2),
    ),
  );
  const { diagonal, beside, rows } = form;
  const negligible = Number.EPSILON * Math.hypot(...diagonal, ...beside);
  for (let last = size - 1; last > 0;) {
    let first = last;
    while (first > 0 && Math.abs(beside[first - 1]) > negligible) first--;
    if (first === last) last--;
    else chaseBulge(form, first, last);
  }
  const order = [...diagonal.keys()].sort((a, b) => diagonal[b] - diagonal[a]);
  const vectors = new Float32Array(size * size);
  order.forEach((k, column) => rows[k].forEach((value, i) => (vectors[i * size + column] = value)));
  return { values: order.map((k) => diagonal[k]), vectors };
}
