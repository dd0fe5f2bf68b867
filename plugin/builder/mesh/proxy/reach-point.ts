import { add, cross, distance, dot, normalize, subtract, type Vec3 } from "../../../math/vec3.js";

/** How many of the nearest vertices are tried. */
const CANDIDATES = 4;
/** A vertex is moved, rather than one added, if its triangles keep this quality. */
const FAIR_QUALITY = 0.2;

/** Some faces, to be replaced by a cone from their rim to `apex`. */
interface Change {
  apex: number;
  faces: number[][];
  rim: number[][];
  /** Of the cone's worst triangle: height over longest side, seen along the old normal. Negative if folded. */
  quality: number;
}

const normalOf = ([a, b, c]: Vec3[]): Vec3 => cross(subtract(b, a), subtract(c, a));

function plan(points: Vec3[], faces: number[][], apex: number, target: Vec3): Change {
  const edges = faces.flatMap((face) => face.map((from, i) => [from, face[(i + 1) % 3]]));
  const rim = edges.filter(([from, to]) => !edges.some((other) => other[0] === to && other[1] === from));
  const normal = normalize(faces.map((face) => normalOf(face.map((vertex) => points[vertex]))).reduce(add));
  const qualities = rim.map(([from, to]) => {
    const corners = [points[from], points[to], target];
    const longest = Math.max(...corners.map((corner, i) => distance(corner, corners[(i + 1) % 3])));
    return dot(normalOf(corners), normal) / (longest ** 2 || 1);
  });
  return { apex, faces, rim, quality: Math.min(...qualities) };
}

const bestOf = (changes: Change[]): Change => changes.reduce((a, b) => (b.quality > a.quality ? b : a));

/**
 * Puts a vertex of a closed mesh at `target`, by moving one that is not `fixed` or by splitting an edge,
 * whichever spoils the triangles least. Changes `points`, and returns the new faces.
 */
export function reachPoint(points: Vec3[], faces: number[][], target: Vec3, fixed: Set<Vec3>): number[][] {
  const gaps = points.map((point) => distance(point, target));
  const nearest = [...gaps.keys()].sort((a, b) => gaps[a] - gaps[b]).slice(0, CANDIDATES);
  const moves: Change[] = [];
  const splits: Change[] = [];
  for (const vertex of nearest) {
    const fan = faces.filter((face) => face.includes(vertex));
    const move = plan(points, fan, vertex, target);
    if (!fixed.has(points[vertex])) moves.push(move);
    for (const [neighbour] of move.rim) {
      const pair = fan.filter((face) => face.includes(neighbour));
      splits.push(plan(points, pair, points.length, target));
    }
  }
  const change = moves.find(({ quality }) => quality >= FAIR_QUALITY) ?? bestOf([...moves, ...splits]);
  points[change.apex] = target;
  const cone = change.rim.map((edge) => [...edge, change.apex]);
  return [...faces.filter((face) => !change.faces.includes(face)), ...cone];
}
