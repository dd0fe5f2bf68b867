/** Linear blend skinning of the few points that a poke or a query needs. The renderer skins the vertices. */
import type { Box } from "../../client/rig-tables.js";
import { type Affine, transformPoint } from "../../math/affine.js";
import { nearestTo } from "../../math/nearest.js";
import { type Bounds, pointAt, type Vec3 } from "../../math/vec3.js";
import { INFLUENCES, type Skin } from "../../skin/skin.js";
import { POSE_FLOATS } from "./pose-reader.js";

/** One bone's pose. */
export const poseAt = (poses: Float32Array, bone: number): Affine =>
  Array.from({ length: 12 }, (_, i) => poses[bone * POSE_FLOATS + i + Math.floor(i / 3)]);

/** The blended pose at one of the skin's points. */
export function blendAt(
  { bones, weights }: Skin,
  poses: Float32Array,
  point: number,
  out: Affine = [],
): Affine {
  for (let i = 0; i < 12; i++) {
    out[i] = 0;
    for (let at = point * INFLUENCES; at < (point + 1) * INFLUENCES; at++)
      out[i] += weights[at] * poses[bones[at] * POSE_FLOATS + i + Math.floor(i / 3)];
  }
  return out;
}

/** Poses xyz-packed points, each by the skin's point that `nearest` names, or else by that of its own number. */
export function posePoints(
  skin: Skin,
  poses: Float32Array,
  points: ArrayLike<number>,
  nearest?: number[],
): Float32Array {
  const posed = new Float32Array(points.length);
  const map: Affine = [];
  for (let i = 0; 3 * i < points.length; i++)
    posed.set(transformPoint(blendAt(skin, poses, nearest?.[i] ?? i, map), pointAt(points, i)), 3 * i);
  return posed;
}

/** The blended pose of the flesh that is nearest to a point, given the skin's `posed` points. */
export const blendNear = (skin: Skin, poses: Float32Array, posed: Float32Array, point: Vec3): Affine =>
  blendAt(skin, poses, nearestTo(point, posed));

/** Fits `bounds` around the posed boxes, each grown by `swell`. A skinned point lies between its bones' images of it. */
export function boundPose(boxes: Box[], poses: Float32Array, swell: number, { min, max }: Bounds): void {
  for (let i = 0; i < 3; i++) {
    min[i] = Infinity;
    max[i] = -Infinity;
    for (let bone = 0, at = i; bone < boxes.length; bone++, at += POSE_FLOATS) {
      const { middle, half } = boxes[bone];
      let center = poses[at + 12];
      let reach = 0;
      for (let j = 0; j < 3; j++) {
        center += poses[at + 4 * j] * middle[j];
        reach += Math.abs(poses[at + 4 * j]) * (half[j] + swell);
      }
      min[i] = Math.min(min[i], center - reach);
      max[i] = Math.max(max[i], center + reach);
    }
  }
}
