/* global fixture */
import { describe, expect, test } from "vitest";
import { BUILDER_VERSION } from "../../plugin/generated/builder-version.js";
import { read } from "../package/support.js";
import { useCdnSite } from "./cdn-site.js";

const site = useCdnSite();
const RECIPE = { pin: ["bottom"], latentSize: 8 };

/** Makes a box soft, and says whether that took the builder. */
async function needsBuilder(page, options) {
  site.cdn.requests.length = 0;
  const result = await page.evaluate((all) => fixture.poke(fixture.box(), all), {
    recipe: RECIPE,
    ...options,
  });
  expect(result).toMatchObject({ moved: expect.toSatisfy((moved) => moved > 1e-3) });
  return site.cdn.requests.some((path) => path.includes("builder"));
}

/** Runs `work(assets, entries)` on the cache's stores, after what the package has begun, and gives its request's result. */
const inCache = (page, work) =>
  page.evaluate(`new Promise((resolve, reject) => {
    indexedDB.open("babylon-deformable").onsuccess = ({ target: { result: database } }) => {
      const transaction = database.transaction(["assets", "entries"], "readwrite");
      const request = (${work})(transaction.objectStore("assets"), transaction.objectStore("entries"));
      transaction.oncomplete = () => resolve(request?.result);
      transaction.onabort = () => reject(transaction.error);
      database.close();
    };
  })`);
const keysIn = (page) => inCache(page, (assets) => assets.getAllKeys());

test("a second visit does not fetch the builder, unless that has changed", async (context) => {
  const { page, problems, reload } = await site.open(context);
  expect(await needsBuilder(page)).toBe(true);
  await expect.poll(() => page.workers().length, { timeout: 60_000 }).toBe(1);
  expect(await keysIn(page)).toHaveLength(1);
  await reload();
  expect(await needsBuilder(page)).toBe(false);

  site.patch = ({ pathname }) =>
    pathname.endsWith(".js") && { body: read(pathname).replace(BUILDER_VERSION, "next") };
  await reload();
  expect(await needsBuilder(page)).toBe(true);
  expect(problems).toEqual([]);
});

test("a damaged asset is built again and replaced, and the assets that were used longest ago make room", async (context) => {
  const { page, problems, reload } = await site.open(context);
  await needsBuilder(page);
  const [key] = await keysIn(page);
  await inCache(page, (assets, entries) => {
    assets.openCursor().onsuccess = ({ target: { result: cursor } }) => {
      cursor.value[cursor.value.length >> 1] ^= 1;
      cursor.update(cursor.value);
    };
    for (const [lastUse, key] of ["old", "recent"].entries()) {
      assets.put(new Uint8Array(1), key);
      entries.put({ key, size: 40 * 2 ** 20, lastUse }, key);
    }
    assets.put("no entry", "stray");
    entries.put(null, "stray");
  });
  await reload();
  expect(await needsBuilder(page)).toBe(true);
  expect(await keysIn(page)).toEqual([key, "recent"]);
  await reload();
  expect(await needsBuilder(page)).toBe(false);
  expect(problems).toEqual([]);
});

describe("a cache only costs a build if it is", () => {
  test.for([
    ["forbidden", () => Object.defineProperty(window, "indexedDB", { get: () => window.denied() })],
    // A database that is being deleted holds up all who open it, and an open connection holds up the deletion.
    [
      "held up",
      () => {
        indexedDB.open("babylon-deformable").onsuccess = ({ target }) => {
          window.connection = target.result;
          indexedDB.deleteDatabase("babylon-deformable");
        };
      },
    ],
  ])("%s", async ([, initScript], context) => {
    const { page, problems } = await site.open(context, { initScript });
    expect(await needsBuilder(page)).toBe(true);
    expect(problems).toEqual([]);
  });

  test("full", async (context) => {
    const { page, problems } = await site.open(context);
    const session = await page.context().newCDPSession(page);
    await session.send("Storage.overrideQuotaForOrigin", {
      origin: new URL(page.url()).origin,
      quotaSize: 8000,
    });
    expect(await needsBuilder(page)).toBe(true);
    expect(await keysIn(page)).toEqual([]);
    expect(problems).toEqual([]);
  });

  test("of another form, and it is mended", async (context) => {
    const { page, problems } = await site.open(context);
    await page.evaluate(() => {
      indexedDB.open("babylon-deformable", 7).onsuccess = ({ target }) => target.result.close();
    });
    expect(await needsBuilder(page)).toBe(true);
    expect(await keysIn(page)).toHaveLength(1);
    expect(problems).toEqual([]);
  });
});

test("other bodies go on during a build, also those of the calling thread", async (context) => {
  const { page } = await site.open(context);
  const steps = await page.evaluate(
    async ([asset, recipe]) => {
      const others = await Promise.all(
        [true, false].map((worker) =>
          fixture.attach(fixture.cylinder(), { asset, worker, solver: "cubature" }),
        ),
      );
      const step = () => Promise.all(others.map((body) => body.stepAsync(1 / 60)));
      await step();
      const body = await fixture.attach(fixture.box(), { recipe, worker: false });
      let isBuilding = true;
      const ready = body.whenReadyAsync().finally(() => (isBuilding = false));
      await Promise.race([ready, new Promise((resolve) => body.onProgressObservable.addOnce(resolve))]);
      let count = 0;
      for (; isBuilding; count++) await step();
      return ready.then(() => count);
    },
    [`${site.cdn.url}/models/cylinder-factored.onnx`, RECIPE],
  );
  expect(steps).toBeGreaterThan(3);
  expect(site.cdn.requests.filter((path) => path.includes("builder"))).toEqual([
    "/dist/cdn/builder-worker.js",
  ]);
});

test("a policy that forbids workers or WebAssembly is named, and worker: false does without workers", async (context) => {
  const create = (page) =>
    page.evaluate(async () => {
      const { createDeformableAssetAsync } = await fixture.loadPackage();
      return createDeformableAssetAsync(fixture.box()).catch(({ code, message }) => `${code}: ${message}`);
    });
  const { page } = await site.open(context, { policy: "worker-src 'none'" });
  expect(await create(page)).toMatch(/^worker-failed.*createBuilderWorker.*worker-src/);
  expect(await needsBuilder(page, { worker: false })).toBe(true);
  const other = await site.open(context, { policy: `script-src 'self' blob: ${site.cdn.url}` });
  expect(await create(other.page)).toMatch(/^backend-unavailable.*'wasm-unsafe-eval'/);
});
