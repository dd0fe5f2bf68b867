import { type Affine, inertiaOf, invert, rigidField, transformVector } from "../../math/affine.js";
import { add, cross, scale, subtract, unit, vec3, type Vec3 } from "../../math/vec3.js";
import { symmetricEigen } from "./eigen.js";

/** Points of equal mass, `stride` floats apart. */
export interface Cloud {
  values: Float32Array;
  stride: number;
}

export function meanOf({ values, stride }: Cloud): Vec3 {
  let [x, y, z] = [0, 0, 0];
  for (let at = 0; at + 2 < values.length; at += stride) {
    x += values[at];
    y += values[at + 1];
    z += values[at + 2];
  }
  return scale([x, y, z], 1 / Math.ceil(values.length / stride));
}

/** The mean of (a − ā)(b − b̄)ᵀ; entry 3 i + j pairs a's axis i with b's axis j. */
export function covariance(a: Cloud, b: Cloud): number[] {
  const [meanA, meanB] = [meanOf(a), meanOf(b)];
  const count = Math.ceil(a.values.length / a.stride);
  const sums = new Float64Array(9);
  for (let point = 0; point < count; point++) {
    for (let i = 0; i < 3; i++) {
      const left = a.values[point * a.stride + i] - meanA[i];
      for (let j = 0; j < 3; j++) sums[3 * i + j] += left * (b.values[point * b.stride + j] - meanB[j]);
    }
  }
  return Array.from(sums, (sum) => sum / count);
}

/** The rigid motion that takes `from` nearest to `to`, by Horn's quaternion method. */
export function fitRigidMotion(from: Cloud, to: Cloud): Affine {
  const [xx, xy, xz, yx, yy, yz, zx, zy, zz] = covariance(from, to);
  // prettier-ignore
  const { vectors } = symmetricEigen([
    xx + yy + zz, yz - zy, zx - xz, xy - yx,
    yz - zy, xx - yy - zz, xy + yx, zx + xz,
    zx - xz, xy + yx, yy - xx - zz, yz + zy,
    xy - yx, zx + xz, yz + zy, zz - xx - yy,
  ], 4);
  const axis = vec3((i) => vectors[4 * (i + 1)]);
  const rotate = (vector: Vec3): Vec3 =>
    add(vector, scale(cross(axis, add(cross(axis, vector), scale(vector, vectors[0]))), 2));
  const rotation = [0, 1, 2].map(unit).flatMap(rotate);
  return [...rotation, ...subtract(meanOf(to), transformVector(rotation, meanOf(from)))];
}

/** The velocity field of the rigid motion with the same momentum and angular momentum. */
export function rigidVelocity(positions: Cloud, velocities: Cloud): Affine {
  const moments = covariance(positions, velocities);
  const spin = vec3(
    (i) => moments[3 * ((i + 1) % 3) + ((i + 2) % 3)] - moments[3 * ((i + 2) % 3) + ((i + 1) % 3)],
  );
  const angular = transformVector(invert(inertiaOf(covariance(positions, positions))), spin);
  return rigidField(subtract(meanOf(velocities), cross(angular, meanOf(positions))), angular);
}
