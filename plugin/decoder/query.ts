import { padPoints } from "../math/points.js";
import { runtimeKernels } from "../wasm/kernels.js";
import { Arena } from "../wasm/memory.js";
import { type Decoder, KINEMATICS_FLOATS } from "./decoder.js";

async function query(
  evaluate: Decoder["kinematics"],
  state: ArrayLike<number>,
  points: ArrayLike<number>,
  floatsPerPoint: number,
): Promise<Float32Array> {
  const kernels = runtimeKernels();
  const arena = new Arena(kernels);
  try {
    const count = points.length / 3;
    const out = arena.allocate(count * floatsPerPoint);
    await evaluate(arena.copy(state), arena.copy(padPoints(points)), count, out);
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
): Promise<Float32Array> => query(decoder.kinematics.bind(decoder), state, points, KINEMATICS_FLOATS);

/** The r columns of ∂x/∂q, four floats each, for each xyz-packed point. */
export const queryJacobians = (
  decoder: Decoder,
  state: ArrayLike<number>,
  points: ArrayLike<number>,
): Promise<Float32Array> => query(decoder.jacobians.bind(decoder), state, points, 2 * state.length);
