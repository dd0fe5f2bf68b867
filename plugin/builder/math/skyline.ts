import { Arena, roundUp } from "../../wasm/memory.js";
import { builderKernels } from "../kernels.js";
import { factorize, invertFactor } from "./cholesky.js";
import { readRows, writeRows } from "./rows.js";
import type { SparseMatrix } from "./sparse.js";

/** The side of a tile. */
const TILE = 16;
const TILE_BYTES = 4 * TILE * TILE;

/** `TILE` rows of the factor, from the tile that holds their first entry to the one on the diagonal. */
interface Panel {
  first: number;
  /** Indexed [column][row]. Off the diagonal it holds −L, so that every update is a sum; on it, that tile's inverse. */
  address: number;
}

/**
 * The Cholesky factor of a sparse, symmetric, positive definite matrix, stored by its skyline: fill-in stays to the
 * right of each row's first entry. It works in tiles, so that nearly all of its time goes to dense products.
 */
export class SkylineCholesky {
  private readonly kernels = builderKernels();
  private readonly arena = new Arena(this.kernels);
  private readonly panels: Panel[] = [];
  private readonly size: number;

  constructor(matrix: SparseMatrix) {
    const { kernels } = this;
    const { multiply } = kernels.call;
    this.size = matrix.width;
    const sum = this.arena.allocate(TILE * TILE);
    for (let index = 0; index * TILE < this.size; index++) {
      const panel = this.load(matrix, index);
      this.panels.push(panel);
      for (let column = panel.first; column <= index; column++) {
        const other = this.panels[column];
        const start = Math.max(panel.first, other.first);
        const tile = tileOf(panel, column);
        kernels.write(sum, kernels.view(tile, TILE * TILE));
        multiply(
          tileOf(other, start),
          1,
          TILE,
          tileOf(panel, start),
          sum,
          TILE,
          TILE * (column - start),
          TILE,
          true,
        );
        if (column < index) multiply(tileOf(other, column), 1, TILE, sum, tile, TILE, TILE, TILE, false);
        else {
          const remainder = kernels.view(sum, TILE * TILE).map((value) => -value);
          kernels.write(tile, invertFactor(factorize(remainder, TILE)));
        }
      }
    }
  }

  /** A⁻¹ B, for a dense, row-major B. */
  solve(b: Float32Array): Float32Array {
    const { kernels, panels, size } = this;
    const { multiply } = kernels.call;
    const arena = new Arena(kernels);
    const length = b.length / size;
    const width = roundUp(length, 8);
    // Each pass reads one buffer, which it uses up, and writes the other.
    const [x, y] = [0, 1].map(() => arena.allocate(panels.length * TILE * width));
    const block = 4 * TILE * width;
    writeRows(kernels, x, width, b, length);
    panels.forEach((panel, index) => {
      const { address, first } = panel;
      multiply(
        address,
        1,
        TILE,
        y + first * block,
        x + index * block,
        TILE,
        TILE * (index - first),
        width,
        true,
      );
      multiply(tileOf(panel, index), 1, TILE, x + index * block, y + index * block, TILE, TILE, width, false);
    });
    for (let index = panels.length - 1; index >= 0; index--) {
      const { address, first } = panels[index];
      multiply(
        tileOf(panels[index], index),
        TILE,
        1,
        y + index * block,
        x + index * block,
        TILE,
        TILE,
        width,
        false,
      );
      multiply(
        address,
        TILE,
        1,
        x + index * block,
        y + first * block,
        TILE * (index - first),
        TILE,
        width,
        true,
      );
    }
    const result = readRows(kernels, x, width, size, length);
    arena.dispose();
    return result;
  }

  dispose(): void {
    this.arena.dispose();
  }

  /** A panel that holds −A. Rows beyond the matrix are the identity's. */
  private load({ starts, columns, values }: SparseMatrix, index: number): Panel {
    const [top, bottom] = [index * TILE, Math.min((index + 1) * TILE, this.size)];
    let least = top;
    for (let entry = starts[top]; entry < starts[bottom]; entry++) least = Math.min(least, columns[entry]);
    const first = Math.floor(least / TILE);
    const address = this.arena.allocate((index + 1 - first) * TILE * TILE);
    const { floats } = this.kernels;
    const corner = address / 4 - first * TILE * TILE - top;
    for (let row = top; row < bottom; row++) {
      for (let entry = starts[row]; entry < starts[row + 1]; entry++)
        if (columns[entry] < top + TILE) floats[corner + columns[entry] * TILE + row] = -values[entry];
    }
    for (let row = bottom; row < top + TILE; row++) floats[corner + row * TILE + row] = -1;
    return { first, address };
  }
}

const tileOf = ({ first, address }: Panel, column: number): number => address + (column - first) * TILE_BYTES;
