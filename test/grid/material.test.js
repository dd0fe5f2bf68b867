import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { openContext, requestAdapter } from "../../plugin/gpu/adapter.js";
import { GpuTable } from "../../plugin/gpu/buffers.js";
import * as layouts from "../../plugin/generated/layouts.js";
import { fillInLayouts } from "../../scripts/build/layouts.js";
import { GpuJob } from "../../plugin/gpu/job.js";
import { createRandom, range } from "../../plugin/math/random.js";
import { gpu } from "../support/gpu.js";
import { determinant, rowsOf, transpose } from "../support/oracle-decoder.js";
import { materialResponse } from "../support/oracle-material.js";
import { largestGap, randomValues } from "./fixtures.js";

// The build's own copy has its names minified.
const readShader = (name) => fillInLayouts(readFileSync(`plugin/gpu/common/${name}.wgsl`, "utf8"), layouts);
const [MU, LAMBDA] = [2, 3];
const random = createRandom(5);
const gradients = range(64).map(() => rowsOf(randomValues(random, 9, 1.5), 3));
const inverted = gradients.filter((gradient) => determinant(gradient) < 0);

const KERNEL = `
@compute @workgroup_size(${gradients.length})
fn respond(own: Invocation) {
  let at = 3 * own.thread;
  let response = materialResponse(mat3x3f(inputs[at].xyz, inputs[at + 1].xyz, inputs[at + 2].xyz), ${MU}, ${LAMBDA});
  for (var entry = 0u; entry < 9; entry++) {
    results[10 * own.thread + entry] = response.stress[entry % 3][entry / 3];
  }
  results[10 * own.thread + 9] = response.energy;
}`;

it("has an oracle whose stress is the derivative of its energy", () => {
  for (const gradient of gradients) {
    const energyAt = (entry, step) =>
      materialResponse(
        rowsOf(
          gradient.flat().map((value, i) => value + (i === entry ? step : 0)),
          3,
        ),
        MU,
        LAMBDA,
      ).energy;
    const differences = range(9).map((entry) => (energyAt(entry, 1e-6) - energyAt(entry, -1e-6)) / 2e-6);
    expect(largestGap(materialResponse(gradient, MU, LAMBDA).stress.flat(), differences)).toBeLessThan(1e-6);
  }
});

it("gives the oracle's stress and energy in WGSL, for inverted points too", async () => {
  const context = await openContext(await requestAdapter(gpu));
  const { respond } = await context.compile(
    [...["job-buffers", "matrix", "material"].map(readShader), KERNEL].join("\n"),
    ["respond"],
  );
  const job = new GpuJob({ results: 40 * gradients.length, vectors: 0, scalars: 0, links: 0 });
  job.addInput(gradients.flatMap((gradient) => transpose(gradient).flatMap((column) => [...column, 0])));
  job.dispatch(respond, context.bindTables(new GpuTable(context.device, new Float32Array(4))), 0, 1);
  const responses = await context.queue.run(job, (results) => rowsOf(results, 10));
  context.dispose();

  expect(inverted.length).toBeGreaterThan(20);
  gradients.forEach((gradient, i) => {
    const { stress, energy } = materialResponse(gradient, MU, LAMBDA);
    expect(largestGap(responses[i], [...stress.flat(), energy])).toBeLessThan(2e-4 * energy);
  });
});
