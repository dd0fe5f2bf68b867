import { writeAsset } from "../../plugin/builder/onnx/write-asset.js";
import { cylinder } from "../grid/fixtures.js";

/** The shipped cylinder with cells and steps that are `factor` times as large, for tests that simulate seconds. */
export function coarseCylinder(factor) {
  const { info } = cylinder;
  const grid = { ...info.grid, cellSize: factor * info.grid.cellSize, timeStep: factor * info.grid.timeStep };
  return writeAsset({ ...cylinder, info: { ...info, grid } });
}
