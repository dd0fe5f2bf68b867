// The body that every engine simulates: a cube that stands on the origin, its material, and the loads on it.
import { readFileSync } from "node:fs";
import { footprint } from "../../dist/plugin/asset/footprint.js";
import { createRandom, range } from "../../dist/plugin/math/random.js";
import { pointAt } from "../../dist/plugin/math/vec3.js";

export const assetPath = (name) => `test/bench/assets/${name}`;

const { mesh, youngsModulus, poissonRatio, density, damping } = JSON.parse(
  readFileSync(assetPath("pinned.json"), "utf8"),
);
export const MATERIAL = { youngsModulus, poissonRatio, density, damping };
const CORNER = mesh.box.min;
export const SIDE = mesh.box.max[1];
export const MASS = density * SIDE ** 3;
export const FRICTION = 0.5;
export const FRAME = 1 / 60;

/** A poke is a steady force over a footprint. Its impulse is the cube's mass times `speed`. */
export const POKE = { radius: 0.26 * SIDE, frames: 6, speed: 0.45 };

/** A poke on the upper part of a side or on the top, roughly inwards. */
export function pokeNumber(index) {
  const random = createRandom(index + 1);
  const [axis, sign] = [[0, 1], [2, -1], [1, 1], [0, -1], [2, 1]][index % 5]; // prettier-ignore
  const place = [0.15 + 0.7 * random(), 0.5 + 0.4 * random(), 0.15 + 0.7 * random()].with(
    axis,
    (1 + sign) / 2,
  );
  const direction = range(3).map((i) => (i === axis ? -sign : 0.6 * (random() - 0.5)));
  return {
    point: place.map((share, i) => CORNER[i] + SIDE * share),
    impulse: direction.map((value) => (MASS * POKE.speed * value) / Math.hypot(...direction)),
  };
}

/** `side`³ points, x running fastest, from one face to the other, or `centered` in as many cells. */
export function gridPoints(side, centered = false) {
  const along = (i) => SIDE * (centered ? (i + 0.5) / side : i / (side - 1));
  return new Float32Array(3 * side ** 3).map(
    (_, at) => CORNER[at % 3] + along(Math.floor(at / (3 * side ** (at % 3))) % side),
  );
}

/** Where the engines' displacements are compared. */
export const PROBES = gridPoints(5, true);

/** The eight of `gridPoints(side, centered)` around a point, with their trilinear weights. */
function cornersAround(point, side, centered) {
  const place = point.map((value, i) => {
    const share = (value - CORNER[i]) / SIDE;
    return centered ? share * side - 0.5 : share * (side - 1);
  });
  return range(8).map((corner) => {
    const node = place.map((value, i) => Math.floor(value) + ((corner >> i) & 1));
    return {
      index: node[0] + side * (node[1] + side * node[2]),
      weight: node.reduce((product, value, i) => product * (1 - Math.abs(value - place[i])), 1),
    };
  });
}

/** The probes' displacements, from the moved `gridPoints(side, centered)`, which lie `stride` floats apart. */
export const probeGrid = (positions, side, { centered = false, stride = 3 } = {}) =>
  PROBES.map((rest, at) =>
    cornersAround(pointAt(PROBES, Math.floor(at / 3)), side, centered).reduce(
      (sum, { index, weight }) => sum + weight * positions[stride * index + (at % 3)],
      -rest,
    ),
  );

const MATERIAL_POINTS = gridPoints(24, true);

/** Each of `gridPoints(side)`'s share of a poke's footprint. The load is the same however coarse they are. */
export function sharePoke({ point }, side) {
  const shares = new Map();
  for (const part of footprint(MATERIAL_POINTS, point, POKE.radius)) {
    for (const { index, weight } of cornersAround(pointAt(MATERIAL_POINTS, part.index), side, false))
      shares.set(index, (shares.get(index) ?? 0) + weight * part.share);
  }
  return [...shares].map(([index, share]) => ({ index, share }));
}

/** A render mesh of `side`² vertices a face. `nodes` gives each vertex's number in `gridPoints(side)`. */
export function surfaceMesh(side) {
  const [nodes, positions, normals, indices] = [[], [], [], []];
  for (let face = 0; face < 6; face++) {
    const [axis, far] = [face >> 1, face & 1];
    for (let i = 0; i < side * side; i++) {
      const [u, v] = [i % side, Math.floor(i / side)];
      const node = range(3).map((k) => [far * (side - 1), far ? u : v, far ? v : u][(k + 3 - axis) % 3]);
      const at = nodes.length;
      if (u > 0 && v > 0) indices.push(at - side - 1, at - side, at, at - side - 1, at, at - 1);
      nodes.push(node[0] + side * (node[1] + side * node[2]));
      positions.push(...node.map((value, k) => CORNER[k] + (SIDE * value) / (side - 1)));
      normals.push(...range(3).map((k) => (k === axis ? 2 * far - 1 : 0)));
    }
  }
  return {
    nodes: Uint32Array.from(nodes),
    positions: Float32Array.from(positions),
    normals: Float32Array.from(normals),
    indices: Uint32Array.from(indices),
  };
}
