import type { Modes } from "../decoder/modes.js";
import { type Affine, compose, IDENTITY, transformPoint, transformVector } from "../math/affine.js";
import { add, pointAt, vec3, type Vec3 } from "../math/vec3.js";
import { forEachWithSlopes } from "./slopes.js";

/**
 * For each material point: its deformation gradient, position and velocity in the world. `state` holds q and q̇, and
 * `carried` is the time derivative of `transform`.
 */
export function findKinematics(
  modes: Modes,
  state: Float32Array,
  transform: Affine,
  carried: Affine,
  points: number[],
): number[] {
  const { size } = modes;
  const answer: number[] = [];
  forEachWithSlopes(modes, points, (index, streams, width) => {
    const apply = (stream: number, first = 0): Vec3 =>
      vec3((axis) => {
        let sum = 0;
        for (let k = 0; k < size; k++) sum += streams[stream * width + axis * size + k] * state[first + k];
        return sum;
      });
    const position = add(pointAt(points, index), apply(0));
    const gradient = [0, 1, 2].flatMap((axis) => add(pointAt(IDENTITY, axis), apply(1 + axis)));
    const velocity = add(transformPoint(carried, position), transformVector(transform, apply(0, size)));
    answer.push(...compose(transform, [...gradient, ...position]), ...velocity);
  });
  return answer;
}
