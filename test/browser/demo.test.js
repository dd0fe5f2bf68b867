import { expect, test } from "vitest";
import { capture, countChangedPixels, startSite } from "../support/browser.js";

test("the demo names its backend, and a click moves the cylinder", async ({ onTestFinished }) => {
  const site = await startSite("demo", { mode: "dev" });
  onTestFinished(() => site.close());
  const { page, problems } = await site.open("", { viewport: { width: 320, height: 320 } });
  await page.getByText(/^Backend: (wasm|webgpu)$/).waitFor();

  const patience = { timeout: 120_000 };
  let atRest;
  const rednessInTheMiddle = async () => {
    atRest = await capture(page);
    const [red, green] = atRest.data.subarray(4 * (160 * atRest.width + 160));
    return red - green;
  };
  await expect.poll(rednessInTheMiddle, patience).toBeGreaterThan(50);
  await rednessInTheMiddle();

  const changeAfterClick = async () => {
    await page.mouse.click(175, 125);
    return countChangedPixels(atRest, await capture(page));
  };
  await expect.poll(changeAfterClick, patience).toBeGreaterThan(200);
  expect(problems).toEqual([]);
});
