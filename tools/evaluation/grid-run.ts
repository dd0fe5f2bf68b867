import { coarseFootprint } from "../../plugin/asset/footprint.js";
import type { AssetData } from "../../plugin/asset/types.js";
import type { Decoder } from "../../plugin/decoder/decoder.js";
import { createGridModel, gridModuli } from "../../plugin/grid/model.js";
import type { GridStep } from "../../plugin/grid/types.js";
import { WasmStepper } from "../../plugin/grid/wasm-stepper.js";
import { scale } from "../../plugin/math/vec3.js";
import type { GridScheme } from "../../plugin/protocol/frames.js";
import {
  accelerationAt,
  activeShare,
  boundariesAt,
  eventsOf,
} from "../../plugin/builder/scenarios/events.js";
import type { Scenario } from "../../plugin/builder/scenarios/types.js";

/** Plays a scenario on the `grid` solver from rest, and returns q at each of `times`. */
export async function runGrid(
  asset: AssetData,
  decoder: Decoder,
  scheme: GridScheme,
  scenario: Scenario,
  times: number[],
): Promise<Float32Array[]> {
  const { material, grid, latentSize } = asset.info;
  const timeStep = grid.timeStep / scheme.resolution;
  const pins = asset.info.pins.map((pin) => pin.region);
  const pushes = eventsOf(scenario, "push").map((push) => ({
    push,
    parts: coarseFootprint(asset, push.point, push.radius),
  }));
  const stepAt = (index: number, time = index * timeStep): GridStep => ({
    index,
    timeStep,
    ...gridModuli(asset.info, scheme),
    kept: Math.exp(-material.damping * timeStep),
    acceleration: accelerationAt(scenario, time, timeStep),
    boundaries: boundariesAt(scenario, pins, time, timeStep),
    loads: pushes.flatMap(({ push, parts }) => {
      const active = activeShare(push, time, timeStep);
      return (active > 0 ? parts : []).map(({ point, share }) => ({
        point,
        acceleration: scale(push.acceleration, active * share),
        target: point,
        stiffness: 0,
      }));
    }),
  });

  const stepper = new WasmStepper("wasm", asset, decoder);
  const state = new Float32Array(3 * latentSize);
  const path: Float32Array[] = [];
  let model = createGridModel(asset, scheme);
  try {
    for (let index = 0; path.length < times.length; index++) {
      const time = index * timeStep;
      while (time > times[path.length] - timeStep / 2) path.push(state.slice(0, latentSize));
      // A drive has boundary samples of its own from its start.
      const begun = eventsOf(scenario, "drive").filter(({ start }) => Math.round(start / timeStep) === index);
      if (begun.length > 0)
        model = createGridModel(
          asset,
          scheme,
          begun.map((drive) => drive.region),
        );
      await stepper.advance(model, state, [stepAt(index)]);
    }
  } finally {
    stepper.dispose();
  }
  return path;
}
