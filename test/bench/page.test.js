import { afterAll, beforeAll, expect, it } from "vitest";
import { startSite } from "../support/browser.js";

let site;
beforeAll(async () => {
  site = await startSite("demo", { mode: "dev" });
});
afterAll(() => site?.close());

async function runPage(query, initScript) {
  const { page, problems } = await site.open(`benchmark.html?seconds=0.05&${query}`, { initScript });
  await page.getByRole("button", { name: "Run" }).click();
  await page.getByText("Done.").waitFor();
  const shown = {
    headers: await page.locator("th").allTextContents(),
    cells: (await page.locator("td").allTextContents()).slice(1),
    warns: await page.locator("#software").isVisible(),
  };
  await page.close();
  expect(problems).toEqual([]);
  return shown;
}

const TIME = expect.stringMatching(/^[\d.]*[1-9][\d.]*\sms$/);

it("gives both backends' figures, and labels a software adapter's as such", async () => {
  const { headers, cells, warns } = await runPage("cases=0", () => {
    // On a machine with a GPU too, the page is to meet SwiftShader.
    const request = navigator.gpu.requestAdapter.bind(navigator.gpu);
    navigator.gpu.requestAdapter = () => request({ forceFallbackAdapter: true });
  });
  expect(cells).toEqual([TIME, TIME, expect.stringMatching(/^(wasm|webgpu)$/)]);
  expect(headers[2]).toBe("WebGPU on SwiftShader, not a GPU");
  expect(warns).toBe(true);
});

it("times a crowd", async () => {
  const { cells } = await runPage("cases=4", () => delete Navigator.prototype.gpu);
  expect(cells).toEqual([TIME, "none", "none", "none", "wasm"]);
});

it("times WASM alone in a browser without WebGPU", async () => {
  const { cells, warns } = await runPage("cases=2", () => delete Navigator.prototype.gpu);
  expect(cells.slice(0, 2)).toEqual([TIME, "none"]);
  expect(warns).toBe(false);
});
