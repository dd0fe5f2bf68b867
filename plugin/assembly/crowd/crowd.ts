// What a crowd's kernels share: its asset's tables, and the frame and the instance that are being stepped.
import { allocate, Arena, create } from "../arena";
import { createElastic, Elastic, Problem, PROBLEM_ARRAYS } from "../dynamics/elastic";
import { floatAt, setFloat } from "../math/simd";
import { CrowdFrame, CrowdPlacement, CrowdState } from "./layout";

@unmanaged
export class Crowd {
  vectors: i32;
  tables: usize;
  elastic: Elastic;
  problem: Problem;
  /** Arrays of r floats, numbered below. */
  work: usize;
  frame: CrowdFrame;
  placement: CrowdPlacement;
  state: CrowdState;
}

/** The mean of W takes three. */
export const FORCES = 0, RIGHT_SIDE = 1, COMPLIANCES = 2, JACOBIAN = 3, MEAN_MODES = 4; // prettier-ignore
const WORK_ARRAYS = 7;

export function createCrowd(arena: Arena, tables: usize, size: i32, points: i32): Crowd {
  const crowd = create<Crowd>(arena);
  const blocks = (points + 3) >> 2, bytes = 144 * blocks * size; // prettier-ignore
  const blocked = heap.alloc(bytes), weights = allocate(arena, 16 * blocks); // prettier-ignore
  memory.fill(blocked, 0, bytes);
  for (let row = 0; row < 9 * points; row++) {
    const point = row / 9, blockedRow = 4 * (9 * (point >> 2) + (row % 9)) + (point & 3); // prettier-ignore
    memory.copy(blocked + 4 * size * blockedRow, tables + 4 * size * row, 4 * size);
  }
  const ownWeights = tables + 36 * size * points;
  for (let point = 0; point < points; point++) setFloat(weights, point, floatAt(ownWeights, point));
  crowd.vectors = size >> 2;
  crowd.tables = tables;
  crowd.elastic = createElastic(arena, size, blocks, blocked, weights, ownWeights + 4 * points);
  crowd.problem = changetype<Problem>(allocate(arena, offsetof<Problem>() + 4 * size * PROBLEM_ARRAYS));
  crowd.work = allocate(arena, 4 * size * WORK_ARRAYS);
  heap.free(blocked);
  return crowd;
}

// @inline
export function inputAt(crowd: Crowd, place: f32): usize {
  return changetype<usize>(crowd.frame) + (usize(place) << 2);
}

// @inline
export function tableAt(crowd: Crowd, place: f32): usize {
  return crowd.tables + (usize(place) << 2);
}

// @inline
export function coefficients(crowd: Crowd, index: i32): usize {
  return inputAt(crowd, crowd.frame.coefficients) + 16 * index * crowd.vectors;
}

// @inline
export function ownArray(crowd: Crowd, index: i32): usize {
  return changetype<usize>(crowd.state) + offsetof<CrowdState>() + 16 * index * crowd.vectors;
}

// @inline
export function workArray(crowd: Crowd, index: i32): usize {
  return crowd.work + 16 * index * crowd.vectors;
}

/** W at one of `count` samples or points, whose vectors begin at `first`. */
// @inline
export function modesAt(crowd: Crowd, first: usize, count: i32, index: i32): usize {
  return first + 16 * count + 48 * crowd.vectors * index;
}

/** Takes up a frame's inputs. */
export function useFrame(crowd: Crowd, frame: CrowdFrame): void {
  crowd.frame = frame;
  crowd.problem.mu = frame.mu;
  crowd.problem.lambda = frame.lambda;
  crowd.problem.stiffness = frame.stiffness;
}
