// The page in cdn-page/ on one origin, and the package on another.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "rolldown";
import { afterAll, beforeAll } from "vitest";
import { repository } from "../package/support.js";
import { launchBrowser, openPage } from "../support/browser.js";
import { serveFolder } from "../support/cdn.js";

const FOLDER = join(repository, "test/browser/cdn-page");
const HAVOK = join(repository, "node_modules/@babylonjs/havok/lib/esm");
const IMPORT_MAP = '<script type="importmap">{ "imports": { "@babylonjs/core": "./babylon.js" } }</script>';

/** Starts the servers for a file's tests. `site.patch`, if a test sets it, may answer in the CDN's place. */
export function useCdnSite() {
  const site = {};
  let browser, pages;

  beforeAll(async () => {
    const input = join(FOLDER, "babylon.js");
    const { output } = await build({
      input,
      write: false,
      logLevel: "silent",
      output: { codeSplitting: false },
    });
    site.cdn = await serveFolder(repository, (url) => site.patch?.(url));
    pages = await serveFolder(FOLDER, ({ pathname, searchParams: query }) => {
      if (pathname === "/babylon.js") return { body: output[0].code };
      if (pathname.startsWith("/havok/")) return { body: readFileSync(pathname.replace("/havok", HAVOK)) };
      if (pathname !== "/index.html") return {};
      const map = query.get("babylon") === "map" ? IMPORT_MAP : "";
      return {
        body: `<!doctype html><link rel="icon" href="data:,">${map}<script type="module" src="main.js"></script>`,
        headers: query.get("policy") ? { "Content-Security-Policy": query.get("policy") } : {},
      };
    });
    browser = await launchBrowser();
  });

  afterAll(async () => {
    await browser?.close();
    pages?.close();
    site.cdn?.close();
  });

  /** Each page has storage of its own. `policy` is sent as its Content-Security-Policy header. */
  site.open = async ({ onTestFinished }, { babylon = "global", policy = "", initScript } = {}) => {
    const cdn = site.cdn.url;
    const url = `${pages.url}/index.html?${new URLSearchParams({ cdn, babylon, policy })}`;
    const { page, problems } = await openPage(browser, url, { cdn, initScript });
    onTestFinished(async () => {
      site.patch = undefined;
      await page.close();
    });
    // Playwright's own way to wait needs `eval`, which a policy may forbid.
    const loaded = async () => {
      while (!(await page.evaluate(() => "fixture" in window))) await page.waitForTimeout(20);
      site.cdn.requests.length = 0;
    };
    await loaded();
    return { page, problems, reload: () => page.reload().then(loaded) };
  };
  return site;
}
