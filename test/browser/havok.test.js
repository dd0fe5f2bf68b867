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
