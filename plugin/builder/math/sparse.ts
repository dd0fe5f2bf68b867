import { Arena, roundUp } from "../../wasm/memory.js";
import { builderKernels } from "../kernels.js";
import { readRows, writeRows } from "./rows.js";

/** Compressed sparse rows: row i is entries starts[i] up to starts[i + 1]. */
export interface SparseMatrix {
  starts: Int32Array;
  columns: Int32Array;
  values: Float32Array;
  /** The number of columns. */
  width: number;
}

/** A · B, for a dense, row-major B. */
export function multiplySparse(
  { starts, columns, values, width }: SparseMatrix,
  b: Float32Array,
): Float32Array {
  const kernels = builderKernels();
  const arena = new Arena(kernels);
  const rows = starts.length - 1;
  const length = b.length / width;
  const padded = roundUp(length, 16);
  const [right, product] = [width, rows].map((count) => arena.allocate(count * padded));
  const matrix = [arena.copyIntegers(starts), arena.copyIntegers(columns), arena.copy(values)] as const;
  writeRows(kernels, right, padded, b, length);
  kernels.call.multiplySparse(...matrix, rows, right, product, padded);
  const result = readRows(kernels, product, padded, rows, length);
  arena.dispose();
  return result;
}

export function transposeSparse({ starts, columns, values, width }: SparseMatrix): SparseMatrix {
  const rows = starts.length - 1;
  const result = {
    starts: new Int32Array(width + 1),
    columns: new Int32Array(columns.length),
    values: new Float32Array(values.length),
    width: rows,
  };
  for (let entry = 0; entry < columns.length; entry++) result.starts[columns[entry] + 1]++;
  for (let column = 0; column < width; column++) result.starts[column + 1] += result.starts[column];
  const next = result.starts.slice();
  for (let row = 0; row < rows; row++) {
    for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
      const at = next[columns[entry]]++;
      result.columns[at] = row;
      result.values[at] = values[entry];
    }
  }
  return result;
}
