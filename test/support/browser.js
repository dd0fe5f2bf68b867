// Drives pages in headless Chromium from Node. Pages import the package by name, so they run what is in dist/.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";
import { PNG } from "pngjs";
import { build, createServer, preview } from "vite";
import { findChromium } from "../../scripts/chromium.js";

const repository = fileURLToPath(new URL("../..", import.meta.url));

/** WebGL and WebGPU on SwiftShader, so that no GPU is needed. */
const FLAGS = [
  "--enable-unsafe-webgpu",
  "--enable-unsafe-swiftshader",
  "--enable-features=Vulkan",
  "--use-vulkan=swiftshader",
  "--use-angle=swiftshader",
];

async function serve(folder, mode, scratch) {
  const address = { host: "127.0.0.1", port: 0 };
  const config = {
    root: join(repository, folder),
    configFile: join(repository, "demo/vite.config.js"),
    logLevel: "error",
    cacheDir: join(scratch, "cache"),
    server: { ...address, watch: null, hmr: false },
    preview: address,
    build: { outDir: join(scratch, "site"), minify: false, reportCompressedSize: false },
  };
  if (mode === "dev") return (await createServer(config)).listen();
  await build(config);
  return preview(config);
}

export function launchBrowser() {
  const executablePath = findChromium();
  if (!executablePath) throw new Error('No Chromium found. "npm test" installs one, or set CHROMIUM.');
  return chromium.launch({ executablePath, args: FLAGS });
}

/**
 * Gives a page and its `problems`: console errors, uncaught errors, and requests to any other origin.
 * `initScript` runs before the page's own scripts, and `cdn` is one more origin that it may use. The other options are Playwright's.
 */
export async function openPage(browser, url, { initScript, cdn, ...options } = {}) {
  const page = await browser.newPage({ viewport: { width: 200, height: 200 }, ...options });
  const problems = [];
  page.on("pageerror", (error) => problems.push(String(error)));
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("request", (request) => {
    if (/^http/.test(request.url()) && ![new URL(url).origin, cdn].includes(new URL(request.url()).origin))
      problems.push(`loads ${request.url()}`);
  });
  page.setDefaultTimeout(150_000);
  if (initScript) await page.addInitScript(initScript);
  await page.goto(url);
  return { page, problems };
}

/** Serves a folder of the repository, built or (`mode: "dev"`) as `npm start` does, and starts a browser. */
export async function startSite(folder, { mode = "build" } = {}) {
  const scratch = mkdtempSync(join(tmpdir(), "deformable-site-"));
  const server = await serve(folder, mode, scratch);
  const browser = await launchBrowser();
  const [url] = server.resolvedUrls.local;
  return {
    open: (path = "", options = {}) => openPage(browser, url + path, options),
    async close() {
      await browser.close();
      await server.close();
      rmSync(scratch, { recursive: true, force: true });
    },
  };
}

export const capture = async (page, options) => PNG.sync.read(await page.screenshot(options));

/** How many pixels differ visibly between two captures. */
export function countChangedPixels(a, b) {
  let changed = 0;
  for (let i = 0; i < a.data.length; i += 4) {
    if ([0, 1, 2].some((channel) => Math.abs(a.data[i + channel] - b.data[i + channel]) > 24)) changed++;
  }
  return changed;
}
