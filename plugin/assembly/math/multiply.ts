import { mulAdd, splat } from "./simd";

/**
 * C = A · B, or C += A · B. B and C are row-major. A[i, k] lies i · rowStride + k · innerStride floats in, so a
 * transposed A costs nothing. `rows` must be a multiple of 4 and `columns` of 8: a 4 × 8 tile stays in registers.
 */
export function multiply(
  a: usize,
  rowStride: i32,
  innerStride: i32,
  b: usize,
  c: usize,
  rows: i32,
  inner: i32,
  columns: i32,
  accumulate: bool,
): void {
  const aRow = usize(rowStride) << 2;
  const aStep = usize(innerStride) << 2;
  const line = usize(columns) << 2;
  for (let column: usize = 0; column < line; column += 32) {
    for (let row: usize = 0; row < usize(rows); row += 4) {
      let left0 = splat(0), left1 = left0, left2 = left0, left3 = left0; // prettier-ignore
      let right0 = left0, right1 = left0, right2 = left0, right3 = left0; // prettier-ignore
      let from = a + row * aRow;
      const end = b + column + usize(inner) * line;
      for (let at = b + column; at != end; at += line, from += aStep) {
        const left = v128.load(at);
        const right = v128.load(at, 16);
        let factor = v128.load32_splat(from);
        left0 = mulAdd(factor, left, left0);
        right0 = mulAdd(factor, right, right0);
        factor = v128.load32_splat(from + aRow);
        left1 = mulAdd(factor, left, left1);
        right1 = mulAdd(factor, right, right1);
        factor = v128.load32_splat(from + 2 * aRow);
        left2 = mulAdd(factor, left, left2);
        right2 = mulAdd(factor, right, right2);
        factor = v128.load32_splat(from + 3 * aRow);
        left3 = mulAdd(factor, left, left3);
        right3 = mulAdd(factor, right, right3);
      }
      const to = c + row * line + column;
      storeRow(to, left0, right0, accumulate);
      storeRow(to + line, left1, right1, accumulate);
      storeRow(to + 2 * line, left2, right2, accumulate);
      storeRow(to + 3 * line, left3, right3, accumulate);
    }
  }
}

// @inline
function storeRow(to: usize, left: v128, right: v128, accumulate: bool): void {
  v128.store(to, accumulate ? f32x4.add(left, v128.load(to)) : left);
  v128.store(to, accumulate ? f32x4.add(right, v128.load(to, 16)) : right, 16);
}
