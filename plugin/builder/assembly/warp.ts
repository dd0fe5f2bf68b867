import {
  add,
  floatAt,
  min,
  mul,
  mulAdd,
  scale,
  setVector,
  splat,
  sub,
  vectorAt,
} from "../../assembly/math/simd";

const turn = memory.data(3 * 16, 16);

/** Σ (−square)ⁿ first! / (first + 2 n)!, which for `first` 1 is sin θ / θ, and for 2 is 2 (1 − cos θ) / θ². */
function taylor(square: v128, first: i32): v128 {
  let sum = splat(1);
  for (let n = first + 12; n > first; n -= 2)
    sum = sub(splat(1), scale(mul(sum, square), 1 / f32(n * (n - 1))));
  return sum;
}

/**
 * Replaces each displacement gradient H = ε + [ω]× by weight · (exp(ω) (I + ε) − I − H), and each displacement by zero.
 * The records are indexed [point][displacement, then its derivatives along X, Y and Z][axis][state], and `states` is a
 * multiple of four.
 */
export function warpGradients(records: usize, weights: usize, points: i32, states: i32): void {
  const line = states >> 2;
  for (let point = 0; point < points; point++, records += 48 * states) {
    memory.fill(records, 0, 12 * states);
    for (let state = 0; state < line; state++) {
      const h = records + 12 * states + 16 * state;
      for (let k = 0; k < 3; k++) {
        const i = (k + 1) % 3, j = (k + 2) % 3; // prettier-ignore
        const below = vectorAt(h, (3 * i + j) * line), above = vectorAt(h, (3 * j + i) * line); // prettier-ignore
        setVector(turn, k, scale(sub(below, above), 0.5));
        setVector(h, (3 * i + j) * line, scale(add(below, above), 0.5));
        setVector(h, (3 * j + i) * line, scale(add(below, above), 0.5));
      }
      const x = vectorAt(turn, 0), y = vectorAt(turn, 1), z = vectorAt(turn, 2); // prettier-ignore
      const square = min(mulAdd(x, x, mulAdd(y, y, mul(z, z))), splat(Mathf.PI * Mathf.PI));
      const sine = taylor(square, 1), versine = scale(taylor(square, 2), 0.5); // prettier-ignore
      const weight = floatAt(weights, point);
      for (let j = 0; j < 3; j++) {
        // Rodrigues' formula on column j of I + ε, less that column and ω × (axis j).
        const column = h + 48 * j * line;
        const onX = splat(f32(j == 0)), onY = splat(f32(j == 1)), onZ = splat(f32(j == 2)); // prettier-ignore
        const a = add(vectorAt(column, 0), onX), b = add(vectorAt(column, line), onY), c = add(vectorAt(column, 2 * line), onZ); // prettier-ignore
        const u = crossed(y, z, b, c), v = crossed(z, x, c, a), w = crossed(x, y, a, b); // prettier-ignore
        setVector(
          column,
          0,
          scale(sub(mulAdd(sine, u, mul(versine, crossed(y, z, v, w))), crossed(y, z, onY, onZ)), weight),
        );
        setVector(
          column,
          line,
          scale(sub(mulAdd(sine, v, mul(versine, crossed(z, x, w, u))), crossed(z, x, onZ, onX)), weight),
        );
        setVector(
          column,
          2 * line,
          scale(sub(mulAdd(sine, w, mul(versine, crossed(x, y, u, v))), crossed(x, y, onX, onY)), weight),
        );
      }
    }
  }
}

/** One component of the cross product of (a, b) and (c, d), given in the other two. */
// @inline
function crossed(a: v128, b: v128, c: v128, d: v128): v128 {
  return sub(mul(a, d), mul(b, c));
}
