// The playground's production build, on a phone, with Babylon's WebGPUEngine.
import { expect, test } from "vitest";
import { countChangedPixels, startSite } from "../support/browser.js";
import { isBlue, isRed, openPlayground, PHONE } from "./playground-driver.js";

test("it renders on WebGPUEngine, and a touch pokes the cylinder", async ({ onTestFinished }) => {
  const site = await startSite("demo");
  onTestFinished(() => site.close());
  const game = await openPlayground(site, "?engine=webgpu#cylinder", PHONE);
  const { page } = game;
  await game.playUntilReading(/Backend/);
  expect(await page.locator("canvas").evaluate((canvas) => canvas.getContext("webgpu") !== null)).toBe(true);

  const panel = page.getByRole("button", { name: "Controls" });
  await panel.tap();
  // The panel opens and closes on the page's frames.
  await game.play(1);
  await page.getByLabel("Poke the rim").tap();
  await panel.tap();
  await game.playUntilReading(/nothing has moved yet/);
  const atRest = await game.playUntilPicture((now) =>
    [isRed, isBlue].every((is) => game.find(now, is).count > 300),
  );
  const { x, y } = game.find(atRest, isRed);
  await page.touchscreen.tap(x + 15, y - 45);
  await game.playUntilPicture((now) => countChangedPixels(atRest, now) > 100);
  await game.playUntilReading(/Error: [\d.]+%/);

  const benchmark = await page.request.get(
    await page.getByRole("link", { name: "Benchmark" }).evaluate((link) => link.href),
  );
  expect(await benchmark.text()).toMatch(/<title>[^<]*benchmark/i);
  expect(game.problems).toEqual([]);
});
