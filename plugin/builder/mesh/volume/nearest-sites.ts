import {
  cellOf,
  cornerOffsets,
  countNodes,
  NEIGHBOURS,
  nodeAt,
  positionOf,
  type Lattice,
} from "../../../math/lattice.js";
import { pointAt, type Vec3 } from "../../../math/vec3.js";

/** Finds the nearest of a set of points, the sites, for every node, by handing sites between neighbours. */
export class NearestSites {
  /** For each node, the number of its site, or −1. */
  readonly sites: Int32Array;
  private readonly squaredDistances: Float64Array;
  private readonly points: number[] = [];
  private readonly corners: number[];

  constructor(private readonly lattice: Lattice) {
    this.sites = new Int32Array(countNodes(lattice)).fill(-1);
    this.squaredDistances = new Float64Array(countNodes(lattice)).fill(Infinity);
    this.corners = cornerOffsets(lattice);
  }

  get isEmpty(): boolean {
    return this.points.length === 0;
  }

  /** Offers a site to one node. */
  offer(node: number, point: Vec3): void {
    if (this.consider(node, positionOf(this.lattice, node), point, 0, this.points.length / 3)) {
      this.points.push(point[0], point[1], point[2]);
    }
  }

  /** Offers a site to the nodes around it. */
  add(point: Vec3): void {
    const cell = cellOf(this.lattice, point);
    for (const offset of this.corners) this.offer(cell + offset, point);
  }

  /** Carries the sites to all nodes. */
  spread(): void {
    this.sweep(1);
    this.sweep(-1);
  }

  distanceAt(node: number): number {
    return Math.sqrt(this.squaredDistances[node]);
  }

  siteOf(node: number): Vec3 {
    return pointAt(this.points, this.sites[node]);
  }

  /** Gives the node the site whose position starts at `points[at]`, if that is nearer than its own. */
  private consider(node: number, position: Vec3, points: number[], at: number, site: number): boolean {
    const x = points[at] - position[0];
    const y = points[at + 1] - position[1];
    const z = points[at + 2] - position[2];
    const squared = x * x + y * y + z * z;
    if (squared >= this.squaredDistances[node]) return false;
    this.squaredDistances[node] = squared;
    this.sites[node] = site;
    return true;
  }

  /** Visits the nodes in order or in reverse. Each tries the sites of the 13 neighbours visited before it. */
  private sweep(direction: 1 | -1): void {
    const { lattice, sites, points } = this;
    const offsets = NEIGHBOURS.slice(0, 13).map((step) => direction * nodeAt(lattice, ...step));
    for (
      let node = direction > 0 ? 0 : sites.length - 1;
      node >= 0 && node < sites.length;
      node += direction
    ) {
      const position = positionOf(lattice, node);
      for (let i = 0; i < offsets.length; i++) {
        // At the border this wraps to a node that is no neighbour, whose site is harmless to try.
        const other = node + offsets[i];
        const site = other >= 0 && other < sites.length ? sites[other] : -1;
        if (site >= 0 && site !== sites[node]) this.consider(node, position, points, 3 * site, site);
      }
    }
  }
}
