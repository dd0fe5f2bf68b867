// Films the playground's toys a frame at a time, and writes the README's animated picture. Build first.
import { writeFileSync } from "node:fs";
import WebP from "node-webpmux";
import { openPlayground } from "../test/browser/playground-driver.js";
import { startSite } from "../test/support/browser.js";

const PICTURE = new URL("../docs/images/playground.webp", import.meta.url);
const SCREEN = { viewport: { width: 1200, height: 720 }, deviceScaleFactor: 0.7 };
/** This and the places below are in the page's coordinates. */
const CLIP = { x: 140, y: 60, width: 920, height: 580 };
const JELLY = [600, 320];
const BEAR = [330, 240];
const FAR_BEAR = [735, 200];
/** The driver's clock runs at 30 frames a second. */
const FRAME_MILLISECONDS = 33;
const QUALITY = 50;

async function encode({ data, width, height }) {
  const img = await WebP.Image.getEmptyImage();
  await img.setImageData(data, { width, height, quality: QUALITY });
  return WebP.Image.generateFrame({ img, delay: FRAME_MILLISECONDS });
}

async function film({ page, picture, playUntilReading }) {
  const shots = [];
  async function roll(count) {
    for (let i = 0; i < count; i++) shots.push(await picture(CLIP));
  }
  async function drag([x, y], [dx, dy], count) {
    await page.mouse.move(x, y);
    await page.mouse.down();
    for (let i = 1; i <= count; i++) {
      const share = Math.sin((i / count) * (Math.PI / 2));
      await page.mouse.move(x + share * dx, y + share * dy);
      await roll(1);
    }
    await page.mouse.up();
  }

  await playUntilReading(/Backend/);
  await roll(10);
  await drag(JELLY, [70, -60], 12);
  await roll(14);
  await drag(BEAR, [150, -90], 14);
  await roll(18);
  await page.getByRole("button", { name: "Balls" }).click();
  await page.mouse.click(...FAR_BEAR);
  await roll(10);
  await page.mouse.click(...JELLY);
  await roll(22);
  return shots;
}

const site = await startSite("demo", { mode: "dev" });
try {
  const shots = await film(await openPlayground(site, "#toys", SCREEN));
  await WebP.Image.initLib();
  const frames = [];
  for (const shot of shots) frames.push(await encode(shot));
  const { width, height } = shots[0];
  const bytes = await WebP.Image.save(null, { width, height, frames });
  writeFileSync(PICTURE, bytes);
  console.log(`${frames.length} frames of ${width} × ${height} pixels, ${bytes.length} bytes`);
} finally {
  await site.close();
}
