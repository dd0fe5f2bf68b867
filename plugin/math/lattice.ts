import { range } from "./random.js";
import type { Vec3 } from "./vec3.js";

/** Where a grid's nodes are. A node's number is i + size[0] · (j + size[1] · k). */
export interface Lattice {
  origin: Vec3;
  spacing: number;
  size: Vec3;
}

export const countNodes = ({ size }: Pick<Lattice, "size">): number => size[0] * size[1] * size[2];

/** How a node's number changes with a step along each axis. */
export const stridesOf = ({ size }: Lattice): Vec3 => [1, size[0], size[0] * size[1]];

export const nodeAt = ({ size }: Lattice, i: number, j: number, k: number): number =>
  i + size[0] * (j + size[1] * k);

export const positionAt = ({ origin, spacing }: Lattice, i: number, j: number, k: number): Vec3 => [
  origin[0] + spacing * i,
  origin[1] + spacing * j,
  origin[2] + spacing * k,
];

export const indicesOf = ({ size }: Pick<Lattice, "size">, node: number): Vec3 => [
  node % size[0],
  Math.floor(node / size[0]) % size[1],
  Math.floor(node / (size[0] * size[1])),
];

export const positionOf = (lattice: Lattice, node: number): Vec3 =>
  positionAt(lattice, ...indicesOf(lattice, node));

/** The lowest node of the cell that holds a point. */
export function cellOf(lattice: Lattice, point: Vec3): number {
  const { origin, spacing } = lattice;
  const index = (axis: number): number => Math.floor((point[axis] - origin[axis]) / spacing);
  return nodeAt(lattice, index(0), index(1), index(2));
}

/** From a cell's lowest node to its eight corners. Bits 0, 1 and 2 of a corner are its x, y and z. */
export const cornerOffsets = (lattice: Lattice): number[] =>
  range(8).map((corner) => nodeAt(lattice, corner & 1, (corner >> 1) & 1, corner >> 2));

/** The steps to a node's 26 neighbours, in the order of their numbers. */
export const NEIGHBOURS: Vec3[] = range(27)
  .filter((n) => n !== 13)
  .map((n) => [(n % 3) - 1, (Math.floor(n / 3) % 3) - 1, Math.floor(n / 9) - 1]);
