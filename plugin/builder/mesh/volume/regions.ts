import { stridesOf, type Lattice } from "../../../math/lattice.js";
import { DisjointSets } from "../disjoint-sets.js";

/** Groups the nodes into connected regions of inside and of outside. The border must be outside. */
export function findRegions(lattice: Lattice, inside: Uint8Array): DisjointSets {
  const regions = new DisjointSets(inside.length);
  for (const stride of stridesOf(lattice)) {
    for (let node = stride; node < inside.length; node++) {
      if (inside[node] === inside[node - stride]) regions.join(node, node - stride);
    }
  }
  return regions;
}

/** Marks as inside whatever cannot be reached from the border. */
export function fillCavities(lattice: Lattice, inside: Uint8Array): Uint8Array {
  const regions = findRegions(lattice, inside);
  const exterior = regions.find(0);
  return inside.map((_, node) => Number(regions.find(node) !== exterior));
}
