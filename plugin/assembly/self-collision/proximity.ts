// The broad phase: finds the samples and triangles of one body that may be meeting, and hands them to the narrow phase.
// Bounding spheres round the clusters rule out nearly all remote pairs, four clusters at a time.
import { CREASE_CLOSURE, REMOTE_CLOSURE } from "../constants";
import { blockAt, laneAt, unpack } from "../math/blocks";
import { transpose4 } from "../math/matrix3";
import {
  add,
  floatAt,
  intAt,
  laneX,
  max,
  mul,
  mulAdd,
  setFloat,
  setVector,
  splat,
  splatX,
  sub,
  vectorAt,
} from "../math/simd";
import { anyPairsAt, Candidates, pairsAt } from "./candidates";
import { tryTriangle } from "./contact";

const gathered = memory.data(64, 16);

// @inline
function squaredDistances(block: usize, x: v128, y: v128, z: v128): v128 {
  const dx = sub(vectorAt(block, 0), x), dy = sub(vectorAt(block, 1), y), dz = sub(vectorAt(block, 2), z); // prettier-ignore
  return mulAdd(dz, dz, mulAdd(dy, dy, mul(dx, dx)));
}

// @inline
function sphereAt(candidates: Candidates, cluster: i32): usize {
  return laneAt(candidates.spheres, cluster);
}

/** Fills `points` and `spheres` from `positions`. A cluster's first member is its centre. */
function fitSpheres(candidates: Candidates): void {
  for (let cluster = 0; cluster < candidates.count; cluster++) {
    const block = blockAt(candidates.points, cluster), sphere = sphereAt(candidates, cluster); // prettier-ignore
    for (let i = 0; i < 4; i++)
      setVector(gathered, i, vectorAt(candidates.positions, intAt(candidates.members, 4 * cluster + i)));
    // The fourth v128 falls on the next block, or on the room for one more.
    transpose4(gathered, 16, block, 16);
    const x = splatX(vectorAt(block, 0)), y = splatX(vectorAt(block, 1)), z = splatX(vectorAt(block, 2)); // prettier-ignore
    let squares = squaredDistances(block, x, y, z);
    squares = max(squares, v128.shuffle<f32>(squares, squares, 2, 3, 0, 1));
    squares = max(squares, v128.shuffle<f32>(squares, squares, 1, 0, 3, 2));
    setFloat(sphere, 0, laneX(x));
    setFloat(sphere, 4, laneX(y));
    setFloat(sphere, 8, laneX(z));
    setFloat(sphere, 12, Mathf.sqrt(laneX(squares)));
  }
}

function tryFan(candidates: Candidates, sample: i32, other: i32): void {
  const surface = candidates.surface;
  for (let i = intAt(surface.fanStarts, other); i < intAt(surface.fanStarts, other + 1); i++)
    tryTriangle(candidates, sample, intAt(surface.fans, i));
}

// @inline
function compareClusters(candidates: Candidates, first: i32, second: i32): void {
  const own = blockAt(candidates.points, first), others = blockAt(candidates.points, second); // prettier-ignore
  const reaches = vectorAt(candidates.reaches, second);
  let close = 0;
  for (let i = 0; i < 4; i++) {
    const at = own + 4 * i, reach = max(reaches, splat(floatAt(candidates.reaches, 4 * first + i))); // prettier-ignore
    const squares = squaredDistances(
      others,
      v128.load32_splat(at),
      v128.load32_splat(at, 16),
      v128.load32_splat(at, 32),
    );
    close |= i32x4.bitmask(f32x4.lt(squares, mul(reach, reach))) << (4 * i);
  }
  for (close &= load<u16>(pairsAt(candidates, first, second)); close != 0; close &= close - 1) {
    const sample = intAt(candidates.members, 4 * first + (ctz(close) >> 2));
    const other = intAt(candidates.members, 4 * second + (ctz(close) & 3));
    tryFan(candidates, sample, other);
    tryFan(candidates, other, sample);
  }
}

/** `samples` are blocks of positions in asset space. It tries what `checkCertificates` has not ruled out. */
export function searchShape(candidates: Candidates, samples: usize): void {
  for (let i = 0; i < candidates.count; i++) {
    const block = blockAt(samples, i);
    unpack(vectorAt(block, 0), vectorAt(block, 1), vectorAt(block, 2), candidates.positions + 64 * i);
  }
  for (let i = 0; i < candidates.creaseCount; i++)
    if (floatAt(candidates.ofCreases.closures, i) > CREASE_CLOSURE)
      tryTriangle(candidates, intAt(candidates.creases, 2 * i), intAt(candidates.creases, 2 * i + 1));
  if (!candidates.mayClustersMeet) return;

  fitSpheres(candidates);
  const closures = candidates.ofClusters.closures;
  for (let first = 0; first < candidates.count; first++) {
    if (!(floatAt(closures, first) > REMOTE_CLOSURE)) continue;
    const sphere = sphereAt(candidates, first);
    const x = v128.load32_splat(sphere), y = v128.load32_splat(sphere, 16), z = v128.load32_splat(sphere, 32); // prettier-ignore
    const radius = v128.load32_splat(sphere, 48), reach = splat(floatAt(candidates.widestReaches, first)); // prettier-ignore
    for (let group = first >> 2, groups = candidates.paddedCount >> 2; group < groups; group++) {
      const others = candidates.spheres + 64 * group;
      const limit = add(
        add(radius, vectorAt(others, 3)),
        max(reach, vectorAt(candidates.widestReaches, group)),
      );
      const isInDoubt = f32x4.gt(vectorAt(closures, group), splat(REMOTE_CLOSURE));
      let lanes = i32x4.bitmask(
        v128.and(isInDoubt, f32x4.lt(squaredDistances(others, x, y, z), mul(limit, limit))),
      );
      for (lanes &= load<u8>(anyPairsAt(candidates, first, group)); lanes != 0; lanes &= lanes - 1)
        compareClusters(candidates, first, 4 * group + ctz(lanes));
    }
  }
}
