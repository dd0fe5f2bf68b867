import { afterAll, beforeAll, expect, test } from "vitest";
import { references } from "../physics/references.js";
import { mainScenes } from "../physics/scenes/index.js";
import { startSite } from "../support/browser.js";

let site, page, problems;
let workers = 0;
beforeAll(async () => {
  site = await startSite("test/browser/havok-page");
  ({ page, problems } = await site.open());
  page.on("worker", () => workers++);
});
afterAll(() => site?.close());

test.for(Object.keys(mainScenes))("through the worker, %s", async (name) => {
  workers = 0;
  mainScenes[name].check(await page.evaluate((name) => window.play(name), name), expect, references);
  expect(workers).toBeGreaterThan(0);
  expect(problems).toEqual([]);
});

test("bodies on WebGPU meet as they do on WASM", async () => {
  const name = "a soft body wakes another that it hits, and they share momentum";
  const play = (backend) =>
    page.evaluate(([name, backend]) => window.play(name, { backend }), [name, backend]);
  const [onGpu, onWasm] = [await play("webgpu"), await play("wasm")];
  mainScenes[name].check(onGpu, expect);
  expect(onGpu.restitution).toBeCloseTo(onWasm.restitution, 1);
  expect(problems).toEqual([]);
});
