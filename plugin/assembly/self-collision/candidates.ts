// Which parts of an asset's contact surface can ever meet. Lengths are in asset space.
//
// Samples that are remote at rest can meet whichever way they face, and proximity.ts finds when they come close. Samples that
// are close at rest always are, so that test is no use for them. They can meet only across a gap or a crease, as the modes
// are too smooth to fold a flat surface on that scale. Those few are listed, to be tried one by one.
import { allocate, Arena, create } from "../arena";
import { CollisionShape, ContactSurface } from "../collision/collision-shape";
import { CONTACT_MARGIN, SELF_FACING, SELF_REACH, SELF_REMOTENESS } from "../constants";
import { BLOCK_BYTES, pointOf } from "../math/blocks";
import { unitVector } from "../math/matrix3";
import { QuantizedMatrix } from "../math/quantized-matrix";
import {
  dot,
  floatAt,
  intAt,
  laneX,
  laneY,
  laneZ,
  length,
  max,
  min,
  normalize,
  roundUp,
  setFloat,
  setInt,
  setVector,
  splat,
  sub,
} from "../math/simd";
import { areaOf, hasCorner, nearestIn, sampleAt, separation } from "./triangles";

/** See certificates.ts. A closure is the share of a chord at rest that a shape has closed. */
@unmanaged
export class Certificate {
  matrix: QuantizedMatrix;
  /** A float a row, for the shape that was last checked; and as many zeros. */
  closures: usize;
  zeros: usize;
}

@unmanaged
export class Candidates {
  surface: ContactSurface;
  /** A v128 a sample. */
  rest: usize;
  margin: f32;
  /** Two i32 each: a sample, and a triangle that it faces from close by. */
  creases: usize;
  creaseCount: i32;
  /** The samples are in clusters of four: as many as the shape has blocks, and that rounded up to a multiple of four. */
  count: i32;
  paddedCount: i32;
  /** Four i32 a cluster: its samples, with the most central one first. A slot is a place in this array. */
  members: usize;
  /** A float a slot: the distance within which another sample may be touching its part of the surface. */
  reaches: usize;
  /** A float a cluster: the largest of those. */
  widestReaches: usize;
  /** u16 [cluster][later cluster]: bit 4 i + j says that the one's member i is remote from the other's member j. */
  pairs: usize;
  /** u8 [cluster][four later clusters]: a bit for each that has any such pair. */
  anyPairs: usize;
  ofCreases: Certificate;
  ofClusters: Certificate;
  /** Whether the last of those checks left any remote pair in doubt. */
  mayClustersMeet: bool;
  /** Working space for one body at a time. Its samples, one v128 each and again as a block for each cluster. */
  positions: usize;
  points: usize;
  /** For each four clusters: a block of their centres, and their radii. */
  spheres: usize;
  /** A u32 a sample; see contact.ts. */
  met: usize;
  hasMet: bool;
}

// @inline
export function pairsAt(candidates: Candidates, first: i32, second: i32): usize {
  return candidates.pairs + 2 * (first * candidates.paddedCount + second);
}

// @inline
export function anyPairsAt(candidates: Candidates, first: i32, group: i32): usize {
  return candidates.anyPairs + first * (candidates.paddedCount >> 2) + group;
}

function restDistance(shape: CollisionShape, first: i32, second: i32): f32 {
  return length(sub(pointOf(shape.rest, first), pointOf(shape.rest, second)));
}

/** Orders `count` samples as the leaves of a k-d tree, four to a leaf. */
function splitIntoLeaves(shape: CollisionShape, samples: usize, count: i32): void {
  if (count <= 4) return;
  let low = splat(Infinity), high = splat(-Infinity); // prettier-ignore
  for (let i = 0; i < count; i++) {
    low = min(low, pointOf(shape.rest, intAt(samples, i)));
    high = max(high, pointOf(shape.rest, intAt(samples, i)));
  }
  const x = laneX(sub(high, low)), y = laneY(sub(high, low)), z = laneZ(sub(high, low)); // prettier-ignore
  const axis = unitVector(x > y && x > z ? 0 : y > z ? 1 : 2);
  for (let i = 1; i < count; i++) {
    const sample = intAt(samples, i), height = dot(axis, pointOf(shape.rest, sample)); // prettier-ignore
    let at = i;
    for (; at > 0 && dot(axis, pointOf(shape.rest, intAt(samples, at - 1))) > height; at--)
      setInt(samples, at, intAt(samples, at - 1));
    setInt(samples, at, sample);
  }
  const half = 4 * (count >> 3);
  splitIntoLeaves(shape, samples, half);
  splitIntoLeaves(shape, samples + 4 * half, count - half);
}

function putMostCentralFirst(shape: CollisionShape, members: usize): void {
  let least: f32 = Infinity;
  for (let i = 0; i < 4; i++) {
    const sample = intAt(members, i);
    let radius: f32 = 0;
    for (let j = 0; j < 4; j++) radius = Mathf.max(radius, restDistance(shape, sample, intAt(members, j)));
    if (!(radius < least)) continue;
    least = radius;
    setInt(members, i, intAt(members, 0));
    setInt(members, 0, sample);
  }
}

function reachOf(shape: CollisionShape, margin: f32, sample: i32): f32 {
  const surface = shape.surface;
  let longest: f32 = 0;
  for (let i = intAt(surface.fanStarts, sample); i < intAt(surface.fanStarts, sample + 1); i++)
    for (let corner = 0; corner < 3; corner++)
      longest = Mathf.max(
        longest,
        restDistance(shape, sample, sampleAt(surface, intAt(surface.fans, i), corner)),
      );
  return SELF_REACH * longest + margin;
}

/** `reaches` holds a float a sample. */
function areRemote(shape: CollisionShape, reaches: usize, sample: i32, other: i32): bool {
  return (
    restDistance(shape, sample, other) >
    SELF_REMOTENESS * Mathf.max(floatAt(reaches, sample), floatAt(reaches, other))
  );
}

function findRemotePairs(arena: Arena, candidates: Candidates, shape: CollisionShape, reaches: usize): void {
  const count = shape.blocks, padded = roundUp(count, 4), slots = 4 * count, last = shape.surface.count - 1; // prettier-ignore
  const members = allocate(arena, 4 * slots);
  candidates.count = count;
  candidates.paddedCount = padded;
  candidates.members = members;
  candidates.reaches = allocate(arena, 4 * slots);
  candidates.widestReaches = allocate(arena, 4 * padded);
  candidates.pairs = allocate(arena, 2 * count * padded);
  candidates.anyPairs = allocate(arena, count * (padded >> 2));
  candidates.points = allocate(arena, BLOCK_BYTES * (count + 1));
  candidates.spheres = allocate(arena, 16 * padded);
  for (let slot = 0; slot < slots; slot++) setInt(members, slot, slot < last ? slot : last);
  splitIntoLeaves(shape, members, slots);
  for (let cluster = 0; cluster < count; cluster++) putMostCentralFirst(shape, members + 16 * cluster);

  for (let first = 0; first < slots; first++) {
    const reach = floatAt(reaches, intAt(members, first)), cluster = first >> 2; // prettier-ignore
    setFloat(candidates.reaches, first, reach);
    setFloat(candidates.widestReaches, cluster, Mathf.max(floatAt(candidates.widestReaches, cluster), reach));
    for (let second = first + 1; second < slots; second++) {
      if (!areRemote(shape, reaches, intAt(members, first), intAt(members, second))) continue;
      const pairs = pairsAt(candidates, cluster, second >> 2), any = anyPairsAt(candidates, cluster, second >> 4); // prettier-ignore
      store<u16>(pairs, i32(load<u16>(pairs)) | (1 << (4 * (first & 3) + (second & 3))));
      store<u8>(any, i32(load<u8>(any)) | (1 << ((second >> 2) & 3)));
    }
  }
}

/** Counts the creases, and lists them if there is room for that. */
function findCreases(candidates: Candidates, shape: CollisionShape, reaches: usize): i32 {
  const surface = shape.surface, rest = candidates.rest; // prettier-ignore
  let count = 0;
  for (let triangle = 0; triangle < surface.triangleCount; triangle++) {
    const normal = normalize(areaOf(surface, rest, triangle));
    for (let sample = 0; sample < surface.count; sample++) {
      // Two remote corners have nearly all of a triangle within their reach.
      let remoteCorners = 0;
      for (let corner = 0; corner < 3; corner++)
        remoteCorners += i32(areRemote(shape, reaches, sample, sampleAt(surface, triangle, corner)));
      if (remoteCorners >= 2 || hasCorner(surface, triangle, sample)) continue;
      const offset = separation(surface, rest, triangle, nearestIn(surface, rest, triangle, sample), sample);
      if (!(dot(offset, normal) > SELF_FACING * length(offset))) continue;
      if (candidates.creases) store<u64>(candidates.creases + 8 * count, u64(sample) | (u64(triangle) << 32));
      count++;
    }
  }
  return count;
}

export function createCandidates(arena: Arena, shape: CollisionShape): Candidates {
  const candidates = create<Candidates>(arena), count = shape.surface.count, half = shape.half; // prettier-ignore
  const reaches = allocate(arena, 4 * count);
  candidates.surface = shape.surface;
  candidates.margin = 2 * CONTACT_MARGIN * Mathf.max(laneX(half), Mathf.max(laneY(half), laneZ(half)));
  candidates.rest = allocate(arena, 16 * count);
  candidates.positions = allocate(arena, 64 * shape.blocks);
  candidates.met = allocate(arena, 4 * count);
  memory.fill(candidates.met, 255, 4 * count);
  for (let sample = 0; sample < count; sample++) {
    setVector(candidates.rest, sample, pointOf(shape.rest, sample));
    setFloat(reaches, sample, reachOf(shape, candidates.margin, sample));
  }
  findRemotePairs(arena, candidates, shape, reaches);
  candidates.creases = allocate(arena, 8 * findCreases(candidates, shape, reaches));
  candidates.creaseCount = findCreases(candidates, shape, reaches);
  return candidates;
}
