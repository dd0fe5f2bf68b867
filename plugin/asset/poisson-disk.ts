import { createRandom, type Random } from "../math/random.js";
import { vec3, type Vec3 } from "../math/vec3.js";
import { signedDistance } from "./distance-grid.js";
import type { DistanceGrid } from "./types.js";

/** The side of the repeating tile, in mean spacings. */
const TILE = 16;
/** The least distance between points, in mean spacings. Dart throwing jams at about 0.9. */
export const DISK_DIAMETER = 0.82;

/** TILE³ points in a cube that repeats without a seam, sorted by the unit cell they lie in. */
function periodicTile(random: Random): Vec3[] {
  const cells: Vec3[][] = Array.from({ length: TILE ** 3 }, () => []);
  const wrap = (coordinate: number): number => (Math.floor(coordinate) + TILE) % TILE;
  const cellAt = (x: number, y: number, z: number): Vec3[] =>
    cells[wrap(x) + TILE * (wrap(y) + TILE * wrap(z))];
  const gap = (a: number, b: number): number => (a - b - TILE * Math.round((a - b) / TILE)) ** 2;
  const isCrowded = ([x, y, z]: Vec3): boolean => {
    for (let i = 0; i < 27; i++) {
      // Starting at the point's own cell, 13, ends most tries early.
      const near = (i + 13) % 27;
      for (const other of cellAt(
        x + (near % 3) - 1,
        y + (Math.floor(near / 3) % 3) - 1,
        z + Math.floor(near / 9) - 1,
      )) {
        if (gap(x, other[0]) + gap(y, other[1]) + gap(z, other[2]) < DISK_DIAMETER ** 2) return true;
      }
    }
    return false;
  };
  for (let placed = 0; placed < TILE ** 3;) {
    const dart = vec3(() => random() * TILE);
    if (isCrowded(dart)) continue;
    cellAt(...dart).push(dart);
    placed++;
  }
  return cells.flat();
}

/** Poisson-disk points inside a volume, one for each `spacing`³ of it, xyz-packed. */
export function fillVolume(volume: DistanceGrid, spacing: number, seed: number): Float32Array {
  const tile = periodicTile(createRandom(seed));
  const [countX, countY, countZ] = vec3((i) =>
    Math.ceil((volume.size[i] * volume.spacing) / (TILE * spacing)),
  );
  const inside: number[] = [];
  for (let index = 0; index < countX * countY * countZ; index++) {
    const corner = [
      index % countX,
      Math.floor(index / countX) % countY,
      Math.floor(index / (countX * countY)),
    ];
    for (const dart of tile) {
      const point = vec3((i) => volume.origin[i] + (corner[i] * TILE + dart[i]) * spacing);
      if (signedDistance(volume, point) < 0) inside.push(...point);
    }
  }
  return Float32Array.from(inside);
}
