import type { Affine } from "../math/affine.js";
import { padPoints } from "../math/points.js";
import { range } from "../math/random.js";
import { vec3, type Vec3 } from "../math/vec3.js";
import { Arena } from "../wasm/memory.js";
import { type Decoder, KINEMATICS_FLOATS } from "./decoder.js";

async function query(
  decoder: Decoder,
  method: "kinematics" | "jacobians",
  state: ArrayLike<number>,
  points: ArrayLike<number>,
  floatsPerPoint: number,
): Promise<Float32Array> {
  const { kernels } = decoder;
  const arena = new Arena(kernels);
  try {
    const count = points.length / 3;
    const out = arena.allocate(count * floatsPerPoint);
    await decoder[method](arena.copy(state), arena.copy(padPoints(points)), count, out);
    return kernels.view(out, count * floatsPerPoint).slice();
  } finally {
    arena.dispose();
  }
}

/** One Kinematics for each xyz-packed point. `state` is q and then q̇. For set-up and queries, not for stepping. */
export const queryKinematics = (
  decoder: Decoder,
  state: ArrayLike<number>,
  points: ArrayLike<number>,
): Promise<Float32Array> => query(decoder, "kinematics", state, points, KINEMATICS_FLOATS);

/** The r columns of ∂x/∂q, four floats each, for each xyz-packed point. */
export const queryJacobians = (
  decoder: Decoder,
  state: ArrayLike<number>,
  points: ArrayLike<number>,
): Promise<Float32Array> => query(decoder, "jacobians", state, points, 2 * state.length);

/** One of the Kinematics that `queryKinematics` gave. `map` is F, with the position for its origin. */
export function kinematicsAt(
  decoded: Float32Array,
  index: number,
): { map: Affine; position: Vec3; velocity: Vec3 } {
  const [position, x, y, z, velocity] = range(5).map((part) =>
    vec3((axis) => decoded[index * KINEMATICS_FLOATS + 4 * part + axis]),
  );
  return { map: [...x, ...y, ...z, ...position], position, velocity };
}

/** The positions in a list of Kinematics, xyz-packed. */
export function positionsOf(decoded: Float32Array): Float32Array {
  const positions = new Float32Array((3 * decoded.length) / KINEMATICS_FLOATS);
  return positions.map((_, i) => decoded[Math.floor(i / 3) * KINEMATICS_FLOATS + (i % 3)]);
}

/** Where xyz-packed material points are, xyz-packed. */
export const queryPositions = async (
  decoder: Decoder,
  state: ArrayLike<number>,
  points: ArrayLike<number>,
): Promise<Float32Array> => positionsOf(await queryKinematics(decoder, state, points));
