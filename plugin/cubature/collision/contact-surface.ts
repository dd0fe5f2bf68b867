// What the collision kernels need to know of an asset's contact surface. It all follows from the surface and the volume.
import { outwardNormal, signedDistance } from "../../asset/distance-grid.js";
import type { AssetData, DistanceGrid, Surface } from "../../asset/types.js";
import { CONTACT_SURFACE, CORE_DEPTH, CREASE, LEAST_BULGE } from "../../generated/layouts.js";
import { range } from "../../math/random.js";
import { add, dot, length, pointAt, scale, sizeOf, subtract, type Vec3 } from "../../math/vec3.js";
import { runtimeKernels } from "../../wasm/kernels.js";
import type { Arena } from "../../wasm/memory.js";

/** How many other samples each one tries as its partner. */
const PARTNER_CHOICE = 96;

interface Core {
  partner: number;
  share: number;
  point: Vec3;
}

const middleOf = (a: Vec3, b: Vec3): Vec3 => scale(add(a, b), 0.5);

/** The other sample, and the share of the way to it, that leads deepest into the body without leaving it. */
function findCore(volume: DistanceGrid, size: number, points: Vec3[], sample: number): Core {
  const from = points[sample];
  let best: Core = { partner: sample, share: 0, point: from };
  let deepest = Infinity;
  let chord = from;
  // This runs some 50,000 times before the engine has optimised it, so it makes no vector of its own.
  const probe: Vec3 = [...from];
  const at = (part: number): number => {
    for (let i = 0; i < 3; i++) probe[i] = from[i] + chord[i] * part;
    return signedDistance(volume, probe);
  };
  for (let n = 1, stride = Math.ceil(points.length / PARTNER_CHOICE); n < points.length; n += stride) {
    const partner = (sample + n) % points.length;
    chord = subtract(points[partner], from);
    const share = Math.min(0.5, (CORE_DEPTH * size) / length(chord));
    // The distance is accurate only near the surface, so the slope there counts too.
    const depth = at(share) + at(share / 3);
    if (!(depth < deepest) || [0.6 * share, 0.5, 0.65, 0.8].some((part) => at(part) > 0)) continue;
    deepest = depth;
    best = { partner, share, point: add(from, scale(chord, share)) };
  }
  return best;
}

/** Each sample's parent in a breadth-first tree over the surface, of links that stay inside the body. */
function linkCores(volume: DistanceGrid, cores: Core[], neighbors: number[][]): number[] {
  const parents: number[] = [];
  for (const root of range(cores.length)) {
    const queue = parents[root] === undefined ? [(parents[root] = root)] : [];
    for (const sample of queue) {
      for (const next of neighbors[sample]) {
        if (parents[next] !== undefined || !cores[next].share) continue;
        if (signedDistance(volume, middleOf(cores[sample].point, cores[next].point)) > 0) continue;
        parents[next] = sample;
        queue.push(next);
      }
    }
  }
  return parents;
}

/** How far the solid stands out from the middle of an edge, given its ends and their normals. None where the edge is on a flat, or cuts across a crease. */
function bulgeOf(volume: DistanceGrid, size: number, a: Vec3, b: Vec3, atA: Vec3, atB: Vec3): number {
  if (dot(atA, atB) < CREASE) return 0;
  const ends = Math.min(0, signedDistance(volume, a) + signedDistance(volume, b)) / 2;
  const edge = subtract(b, a);
  // An arc's bulge is a quarter of how far its chord falls below the tangent at either end.
  const ofNormals = Math.min(-dot(edge, atA), dot(edge, atB)) / 4;
  const bulge = Math.min(ends - signedDistance(volume, middleOf(a, b)), 2 * ofNormals);
  return bulge > LEAST_BULGE * size ? bulge : 0;
}

/** Returns the address of the kernels' ContactSurface. `sites` has one for each sample. */
export function uploadContactSurface(
  arena: Arena,
  { volume, info }: AssetData,
  { positions, triangles }: Surface,
  sites: Float32Array,
): number {
  const size = sizeOf(info.bounds);
  const points = range(positions.length / 3).map((sample) => pointAt(positions, sample));
  const normals = points.map((point) => outwardNormal(volume, point));
  const nextCorner = (corner: number): number => triangles[corner % 3 === 2 ? corner - 2 : corner + 1];
  const corners: number[][] = points.map(() => []);
  triangles.forEach((sample, corner) => corners[sample].push(corner));
  const cores = points.map((_, sample) => findCore(volume, size, points, sample));
  const measured = Array.from(triangles, (sample, corner) =>
    bulgeOf(
      volume,
      size,
      points[sample],
      points[nextCorner(corner)],
      normals[sample],
      normals[nextCorner(corner)],
    ),
  );
  // A sample with mostly straight edges is on a flat, whose rim the volume's grid has rounded.
  const isRound = corners.map((fan) => 2 * fan.filter((corner) => measured[corner] > 0).length > fan.length);
  const bulges = measured.map((bulge, corner) =>
    isRound[triangles[corner]] && isRound[triangles[nextCorner(corner)]] ? bulge : 0,
  );
  let end = 0;
  const fields = {
    count: points.length,
    triangleCount: triangles.length / 3,
    sites: arena.copy(sites),
    triangles: arena.copyIntegers(triangles),
    bulges: arena.copy(bulges),
    curved: arena.copyIntegers(corners.map((fan) => Number(fan.some((corner) => bulges[corner] > 0)))),
    fanStarts: arena.copyIntegers([0, ...corners.map((fan) => (end += fan.length))]),
    fans: arena.copyIntegers(corners.flat().map((corner) => Math.floor(corner / 3))),
    partners: arena.copyIntegers(cores.map(({ partner }) => partner)),
    coreShares: arena.copy(cores.map(({ share }) => share)),
    links: arena.copyIntegers(
      linkCores(
        volume,
        cores,
        corners.map((fan) => fan.map(nextCorner)),
      ),
    ),
  };
  const address = arena.allocate(CONTACT_SURFACE.words);
  runtimeKernels().writeFields(address, CONTACT_SURFACE, fields, runtimeKernels().ints);
  return address;
}
