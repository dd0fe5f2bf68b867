/** Moves row-major matrices to and from the kernels' memory, where each row is padded to `width` floats. */
import type { WasmModule } from "../../wasm/memory.js";

type Kernels = Pick<WasmModule<never>, "view" | "write">;

export function writeRows(
  kernels: Kernels,
  address: number,
  width: number,
  matrix: Float32Array,
  columns: number,
): void {
  for (let i = 0; i * columns < matrix.length; i++)
    kernels.write(address + 4 * i * width, matrix.subarray(i * columns, (i + 1) * columns));
}

export function readRows(
  kernels: Kernels,
  address: number,
  width: number,
  rows: number,
  columns: number,
): Float32Array {
  const matrix = new Float32Array(rows * columns);
  for (let i = 0; i < rows; i++) matrix.set(kernels.view(address + 4 * i * width, columns), i * columns);
  return matrix;
}
