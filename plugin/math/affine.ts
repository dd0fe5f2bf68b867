import { add, cross, dot, pointAt, unit, vec3, type Vec3 } from "./vec3.js";

/** An affine map as the images of the x, y and z axes, then of the origin: 12 numbers. It may scale and mirror. */
export type Affine = number[];

export const IDENTITY: Affine = [1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0];

export const transformVector = (map: Affine, vector: Vec3): Vec3 =>
  vec3((i) => map[i] * vector[0] + map[3 + i] * vector[1] + map[6 + i] * vector[2]);

export const transformPoint = (map: Affine, point: Vec3): Vec3 =>
  add(transformVector(map, point), pointAt(map, 3));

export const determinant = (map: Affine): number =>
  dot(pointAt(map, 0), cross(pointAt(map, 1), pointAt(map, 2)));

/** Applies the linear part of `map` to all four columns of `field`. */
const transformColumns = (map: Affine, field: Affine): Affine =>
  [0, 1, 2, 3].flatMap((column) => transformVector(map, pointAt(field, column)));

/** The map that applies `inner`, then `outer`. */
export const compose = (outer: Affine, inner: Affine): Affine =>
  transformColumns(outer, inner).map((value, i) => (i < 9 ? value : value + outer[i]));

/** It allocates nothing if given `out`, which must not be `map`. */
export function invert(map: Affine, out: Affine = [...IDENTITY]): Affine {
  for (let i = 0; i < 9; i++) {
    const a = 3 * ((i + 1) % 3);
    const b = 3 * ((i + 2) % 3);
    const u = (Math.floor(i / 3) + 1) % 3;
    const v = (u + 1) % 3;
    out[i] = map[a + u] * map[b + v] - map[a + v] * map[b + u];
  }
  const volume = map[0] * out[0] + map[1] * out[3] + map[2] * out[6];
  for (let i = 0; i < 9; i++) out[i] /= volume;
  for (let i = 0; i < 3; i++) out[9 + i] = -(out[i] * map[9] + out[3 + i] * map[10] + out[6 + i] * map[11]);
  return out;
}

/** Makes a field of position, in place, one of the offset from `center`. */
export function recenter(field: Affine, center: Vec3): void {
  for (let i = 0; i < 9; i++) field[9 + (i % 3)] += field[i] * center[Math.floor(i / 3)];
}

/** The field `linear` + `angular` × point. */
export const rigidField = (linear: Vec3, angular: Vec3): Affine => [
  ...[0, 1, 2].flatMap((axis) => cross(angular, unit(axis))),
  ...linear,
];

/** The inertia tensor per unit mass, as a linear map, of a body with this second moment that `map` has placed. */
export function inertiaOf(secondMoment: number[], map = IDENTITY): Affine {
  const row = (i: number): Vec3 => vec3((j) => map[3 * j + i]);
  const spread = [0, 1, 2].map((i) => transformVector(map, transformVector(secondMoment, row(i))));
  const trace = spread[0][0] + spread[1][1] + spread[2][2];
  return [...spread.flatMap((column, i) => column.map((value, j) => (i === j ? trace : 0) - value)), 0, 0, 0];
}
