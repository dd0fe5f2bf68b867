// Short names for four-lane arithmetic. A 3-vector is a v128 whose last lane is zero or a passenger.

export function splat(value: f32): v128 {
  return f32x4.splat(value);
}
export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}
export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}
export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}
export function div(a: v128, b: v128): v128 {
  return f32x4.div(a, b);
}
export function min(a: v128, b: v128): v128 {
  return f32x4.pmin(a, b);
}
export function max(a: v128, b: v128): v128 {
  return f32x4.pmax(a, b);
}
export function scale(a: v128, factor: f32): v128 {
  return mul(a, splat(factor));
}
/** a · b + c */
export function mulAdd(a: v128, b: v128, c: v128): v128 {
  return add(mul(a, b), c);
}

export function laneX(a: v128): f32 {
  return f32x4.extract_lane(a, 0);
}
export function laneY(a: v128): f32 {
  return f32x4.extract_lane(a, 1);
}
export function laneZ(a: v128): f32 {
  return f32x4.extract_lane(a, 2);
}
export function laneW(a: v128): f32 {
  return f32x4.extract_lane(a, 3);
}
export function withW(a: v128, w: f32): v128 {
  return f32x4.replace_lane(a, 3, w);
}
export function splatX(a: v128): v128 {
  return v128.shuffle<f32>(a, a, 0, 0, 0, 0);
}
export function splatY(a: v128): v128 {
  return v128.shuffle<f32>(a, a, 1, 1, 1, 1);
}
export function splatZ(a: v128): v128 {
  return v128.shuffle<f32>(a, a, 2, 2, 2, 2);
}

// @inline
export function sumLanes(a: v128): f32 {
  const pairs = add(a, v128.shuffle<f32>(a, a, 2, 3, 0, 1));
  return laneX(pairs) + laneY(pairs);
}

// @inline
export function dot(a: v128, b: v128): f32 {
  const product = mul(a, b);
  return laneX(product) + laneY(product) + laneZ(product);
}

export function cross(a: v128, b: v128): v128 {
  const turned = sub(
    mul(a, v128.shuffle<f32>(b, b, 1, 2, 0, 3)),
    mul(b, v128.shuffle<f32>(a, a, 1, 2, 0, 3)),
  );
  return v128.shuffle<f32>(turned, turned, 1, 2, 0, 3);
}

export function normalize(a: v128): v128 {
  return scale(a, 1 / Mathf.sqrt(dot(a, a) + 1e-30));
}

/** Element `index` of an array of v128. */
// @inline
export function vectorAt(array: usize, index: i32): v128 {
  return v128.load(array + (usize(index) << 4));
}
// @inline
export function setVector(array: usize, index: i32, value: v128): void {
  v128.store(array + (usize(index) << 4), value);
}
// @inline
export function floatAt(array: usize, index: i32): f32 {
  return load<f32>(array + (usize(index) << 2));
}
// @inline
export function setFloat(array: usize, index: i32, value: f32): void {
  store<f32>(array + (usize(index) << 2), value);
}
// @inline
export function intAt(array: usize, index: i32): i32 {
  return load<i32>(array + (usize(index) << 2));
}
// @inline
export function setInt(array: usize, index: i32, value: i32): void {
  store<i32>(array + (usize(index) << 2), value);
}

export function roundUp(value: i32, multiple: i32): i32 {
  return ((value + multiple - 1) / multiple) * multiple;
}

/** The dot product of two arrays of `vectors` v128. */
export function dotArrays(a: usize, b: usize, vectors: i32): f32 {
  let sum = splat(0);
  for (let i = 0; i < vectors; i++) sum = mulAdd(vectorAt(a, i), vectorAt(b, i), sum);
  return sumLanes(sum);
}

/** to = base + factor · step, over arrays of `vectors` v128. */
export function addScaled(to: usize, base: usize, step: usize, factor: f32, vectors: i32): void {
  for (let i = 0; i < vectors; i++)
    setVector(to, i, mulAdd(vectorAt(step, i), splat(factor), vectorAt(base, i)));
}

export function length(a: v128): f32 {
  return Mathf.sqrt(dot(a, a));
}

/** The first three lanes of the result are the lane sums of a, b and c. */
// @inline
export function sumEach(a: v128, b: v128, c: v128): v128 {
  const ab = add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  const zero = splat(0);
  const cz = add(v128.shuffle<f32>(c, zero, 0, 4, 1, 5), v128.shuffle<f32>(c, zero, 2, 6, 3, 7));
  return add(v128.shuffle<f32>(ab, cz, 0, 1, 4, 5), v128.shuffle<f32>(ab, cz, 2, 3, 6, 7));
}
