/** The simulation answers for the bind pose. These take a query there, and bring its answer back. */
import { type Affine, compose, invert, transformPoint, transformVector } from "../../math/affine.js";
import { add, pointAt, subtract, type Vec3 } from "../../math/vec3.js";
import { KINEMATICS_NUMBERS } from "../../protocol/queries.js";

/** A map from asset space to the world, and its rate. */
export interface MovingFrame {
  map: Affine;
  rate: Affine;
}

export const rateBetween = (before: Affine, map: Affine, seconds: number): Affine =>
  map.map((value, i) => (value - before[i]) / seconds);

/** Moves one point's numbers, in place, from the frame in which the simulation has it to the one that it is in. */
export function poseKinematics(answer: number[], index: number, from: MovingFrame, to: MovingFrame): void {
  const at = index * KINEMATICS_NUMBERS;
  const back = invert(from.map);
  const local = compose(back, answer.slice(at, at + 12));
  const point = pointAt(local, 3);
  const own = subtract(pointAt(answer, at / 3 + 4), transformPoint(from.rate, point));
  const velocity: Vec3 = add(
    transformPoint(to.rate, point),
    transformVector(to.map, transformVector(back, own)),
  );
  answer.splice(at, KINEMATICS_NUMBERS, ...compose(to.map, local), ...velocity);
}
