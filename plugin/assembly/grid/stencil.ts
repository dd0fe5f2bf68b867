// The weights of quadratic B-splines on the 27 nodes around a point.
import { add, mul, mulAdd, splat, sub } from "../math/simd";

/** Where a point lies among its 27 nodes. Each vector has one lane an axis; lengths are in cells. */
@unmanaged
export class Stencil {
  weightBelow: v128;
  weightMiddle: v128;
  weightAbove: v128;
  /** The weights' derivatives. The middle one is left out, as the three sum to zero. */
  slopeBelow: v128;
  slopeAbove: v128;
  /** The weight times the way from the point to the node. These too sum to zero. */
  leverBelow: v128;
  leverAbove: v128;
  /** The address of the first node. */
  corner: usize;
}

/** Room for a Stencil in an array of them. */
export const STENCIL_BYTES = 128;

/** `offset` is the way from the middle node to the point. */
// @inline
export function setWeights(stencil: Stencil, offset: v128): void {
  const half = splat(0.5);
  const below = sub(offset, half);
  const above = add(offset, half);
  const weightBelow = mul(mul(below, below), half);
  const weightAbove = mul(mul(above, above), half);
  stencil.weightBelow = weightBelow;
  stencil.weightMiddle = sub(sub(add(half, half), weightBelow), weightAbove);
  stencil.weightAbove = weightAbove;
  stencil.slopeBelow = below;
  stencil.slopeAbove = above;
  stencil.leverBelow = mul(weightBelow, sub(f32x4.neg(above), half));
  stencil.leverAbove = mul(weightAbove, sub(half, below));
}

export const WEIGHTS = offsetof<Stencil>("weightBelow");
export const SLOPES = offsetof<Stencil>("slopeBelow");
export const LEVERS = offsetof<Stencil>("leverBelow");

/** One axis's lane of a table's entry, in all four lanes. */
// @inline
export function factor(stencil: Stencil, table: usize, entry: i32, axis: i32): v128 {
  return v128.load32_splat(changetype<usize>(stencil) + table + entry * 16 + axis * 4);
}

// @inline
export function weigh(stencil: Stencil, axis: i32, first: v128, second: v128, third: v128): v128 {
  const sum = mulAdd(
    second,
    factor(stencil, WEIGHTS, 1, axis),
    mul(first, factor(stencil, WEIGHTS, 0, axis)),
  );
  return mulAdd(third, factor(stencil, WEIGHTS, 2, axis), sum);
}

/** The same for the slopes or the levers, of values that are relative to the middle node's. */
// @inline
export function weighSides(stencil: Stencil, table: usize, axis: i32, below: v128, above: v128): v128 {
  return mulAdd(below, factor(stencil, table, 0, axis), mul(above, factor(stencil, table, 1, axis)));
}
