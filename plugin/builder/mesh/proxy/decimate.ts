import { dot, length, pointAt, type Vec3 } from "../../../math/vec3.js";
import { compactMesh } from "../compact.js";
import { areaVector, nextCorner } from "../triangle.js";
import type { TriangleMesh } from "../types.js";
import { Quadrics } from "./quadrics.js";

/** A collapse may turn a triangle until the cosine of the turn is this. */
const MIN_TURN_COSINE = 0.1;

/** A closed manifold mesh that stays so as its edges collapse. */
class CollapsingMesh {
  readonly positions: Float32Array;
  private readonly corners: Uint32Array;
  /** For each vertex, the corners at it. */
  private readonly fans: number[][];

  constructor({ positions, triangles }: TriangleMesh) {
    this.positions = positions.slice();
    this.corners = triangles.slice();
    this.fans = Array.from({ length: positions.length / 3 }, () => []);
    triangles.forEach((vertex, corner) => this.fans[vertex].push(corner));
  }

  /** Each edge once, as pairs of vertices. */
  edges(): number[] {
    const pairs: number[] = [];
    this.fans.forEach((fan, vertex) => {
      for (const corner of fan) if (vertex < this.after(corner)) pairs.push(vertex, this.after(corner));
    });
    return pairs;
  }

  triangles(): number[] {
    return this.fans.flatMap((fan, vertex) =>
      fan.flatMap((corner) => (corner % 3 === 0 ? [vertex, this.after(corner), this.before(corner)] : [])),
    );
  }

  /** Merges `removed` into `kept` at `place`, unless that would pinch or fold the surface. */
  collapse(kept: number, removed: number, place: Vec3): boolean {
    const { fans, corners } = this;
    const ring = fans[kept].map((corner) => this.after(corner));
    const shared = fans[removed]
      .map((corner) => this.after(corner))
      .filter((vertex) => ring.includes(vertex));
    if (shared.length !== 2 || ring.length + fans[removed].length <= 6) return false;

    const isOnEdge = (vertex: number): boolean => vertex === kept || vertex === removed;
    const fan = fans[kept]
      .concat(fans[removed])
      .filter((corner) => !isOnEdge(this.after(corner)) && !isOnEdge(this.before(corner)));
    if (!this.tryMove(kept, place, fan)) return false;

    for (const vertex of shared) {
      fans[vertex] = fans[vertex].filter(
        (corner) => !(isOnEdge(this.after(corner)) && isOnEdge(this.before(corner))),
      );
    }
    for (const corner of fan) corners[corner] = kept;
    fans[kept] = fan;
    fans[removed] = [];
    return true;
  }

  /** Moves a vertex to `place`, if the triangles of `fan` can meet there without turning over. */
  private tryMove(vertex: number, place: Vec3, fan: number[]): boolean {
    const { positions, corners } = this;
    const normals = fan.map((corner) =>
      areaVector(positions, corners[corner], this.after(corner), this.before(corner)),
    );
    const previous = pointAt(positions, vertex);
    positions.set(place, 3 * vertex);
    const isSound = fan.every((corner, i) => {
      const normal = areaVector(positions, vertex, this.after(corner), this.before(corner));
      return dot(normal, normals[i]) >= MIN_TURN_COSINE * length(normal) * length(normals[i]);
    });
    if (!isSound) positions.set(previous, 3 * vertex);
    return isSound;
  }

  private after(corner: number): number {
    return this.corners[nextCorner(corner)];
  }

  private before(corner: number): number {
    return this.corners[nextCorner(nextCorner(corner))];
  }
}

/**
 * Collapses edges until `targetVertices` are left, or none can go. Unlike meshoptimizer's simplifier it
 * keeps the surface manifold, which thin limbs would otherwise not stay.
 */
export function decimate(fine: TriangleMesh, targetVertices: number): TriangleMesh {
  const mesh = new CollapsingMesh(fine);
  const quadrics = new Quadrics(fine);
  const place: Vec3 = [NaN, NaN, NaN];
  let count = fine.positions.length / 3;
  for (let before = Infinity; count > targetVertices && count < before;) {
    before = count;
    const edges = mesh.edges();
    const costs = new Float64Array(edges.length / 2).map((_, i) =>
      quadrics.minimise(edges[2 * i], edges[2 * i + 1], place),
    );
    // A round takes the cheapest edges that share no vertex: many at first, few when each one shows.
    const share = count > 8 * targetVertices ? 0.3 : 0.05;
    const goal = Math.max(targetVertices, Math.floor(count * (1 - share)));
    const isTouched = new Uint8Array(fine.positions.length / 3);
    for (const edge of Uint32Array.from(costs.keys()).sort((a, b) => costs[a] - costs[b])) {
      const kept = edges[2 * edge];
      const removed = edges[2 * edge + 1];
      if (isTouched[kept] || isTouched[removed]) continue;
      quadrics.minimise(kept, removed, place);
      if (!mesh.collapse(kept, removed, place)) continue;
      quadrics.merge(kept, removed);
      isTouched[kept] = isTouched[removed] = 1;
      if (--count === goal) break;
    }
  }
  return compactMesh(mesh.positions, mesh.triangles());
}
