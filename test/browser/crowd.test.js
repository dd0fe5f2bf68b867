import { afterAll, beforeAll, expect, test } from "vitest";
import { capture, countChangedPixels, startSite } from "../support/browser.js";

let site;
beforeAll(async () => void (site = await startSite("test/browser/crowd-page")));
afterAll(() => site?.close());

const isCube = (r, g) => r > 50 && g < r / 2;
const isShadow = (r, g, b) => Math.max(r, g, b) < 30;

/** The mean place of some pixels, in the left or the right half of a picture. */
function centerOf({ data, width, height }, half, isWanted) {
  let [x, y, count] = [0, 0, 0];
  for (let i = 0; i < width * height; i++) {
    if (Math.floor((2 * (i % width)) / width) !== half || !isWanted(...data.subarray(4 * i, 4 * i + 3)))
      continue;
    [x, y, count] = [x + (i % width), y + Math.floor(i / width), count + 1];
  }
  expect(count).toBeGreaterThan(300);
  return [x / count, y / count];
}

test.each(["webgl", "webgpu"])(
  "on %s, two instances deform differently in one call, and their shadows follow",
  async (engine) => {
    const { page, problems } = await site.open(`?${engine}`);
    async function picture(options, calls) {
      const taken = await page.evaluate(async (options) => (await window.stage).draw(options), options);
      if (calls) expect(taken).toBe(calls);
      return capture(
        page,
        process.env.SHOTS && {
          path: `${process.env.SHOTS}/${engine}-${Object.entries(options).flat().join("-")}.png`,
        },
      );
    }
    const rest = await picture({});
    await page.evaluate(async () => (await window.stage).poke());

    for (const material of ["standard", "pbr"]) {
      // One for the picture, and one for the shadow map.
      const poked = await picture({ material }, 2);
      for (const isWanted of [isCube, isShadow]) {
        const [left, right] = [0, 1].map((half) => {
          const before = centerOf(rest, half, isWanted);
          return centerOf(poked, half, isWanted).map((value, axis) => value - before[axis]);
        });
        expect(left[0]).toBeLessThan(-3);
        expect(Math.abs(right[0])).toBeLessThan(1.5);
        expect(right[1]).toBeLessThan(-3);
      }
      // Shading included, it looks as ordinary bodies do.
      const ordinary = await picture({ material, ordinary: true }, 4);
      expect(countChangedPixels(poked, ordinary)).toBeLessThan(0.1 * countChangedPixels(rest, ordinary));
    }
    const outlined = await picture({ outline: true });
    const gap = countChangedPixels(outlined, await picture({ outline: true, ordinary: true }));
    expect(gap).toBeLessThan(0.15 * countChangedPixels(outlined, rest));
    await page.close();
    expect(problems).toEqual([]);
  },
);
