import { readAsset } from "../../plugin/asset/read-asset.js";
import { preparedBodyOf } from "../../plugin/builder/body/prepared-body.js";
import { PARTICLE } from "../../tools/generated/layouts.js";
import { FullOrderModel } from "../../tools/mpm/full-order.js";
import { heightOf } from "./scenes/measures.js";
import { GRAVITY } from "./stage.js";

/** The share of its height that an asset's full-order body loses when it lands from `height`. */
export function fullOrderSquash(bytes, height) {
  const { body, bounds } = preparedBodyOf(readAsset(bytes, "cube.onnx"));
  const always = { start: 0, end: Infinity };
  // Particles feel a wall from half a cell away.
  const point = [0, bounds.min[1] - body.grid.cellSize / 2, 0];
  const model = new FullOrderModel(body, {
    snapshotTimes: [],
    velocity: [0, -Math.sqrt(2 * GRAVITY * height), 0],
    events: [
      { ...always, type: "field", acceleration: [0, -GRAVITY, 0] },
      { ...always, type: "wall", point, normal: [0, 1, 0], velocity: [0, 0, 0], friction: 0.5 },
    ],
  });
  const read = () => model.particles.filter((_, i) => i % PARTICLE.words === PARTICLE.position + 1);
  const rest = read();
  const measure = () => heightOf(rest, read());
  const heights = [measure()];
  while (model.time < 0.08) {
    model.step();
    heights.push(measure());
  }
  model.dispose();
  return 1 - Math.min(...heights) / heights[0];
}
