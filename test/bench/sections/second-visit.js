// How long a body with no asset takes to be ready, once its asset is in the browser's cache.
import { existsSync } from "node:fs";
import { loadMesh } from "../../../dist/tools/mesh/load-mesh.js";
import { startSite } from "../../support/browser.js";
import { sharedMesh } from "../../support/shared-meshes.js";
import { atMost, medianTimes, targets } from "../measure.js";

const SPOT = sharedMesh("spot/spot_triangulated.obj");
/** For the cache to be written, and for the last page's workers to end. */
const PAUSE_MILLISECONDS = 500;

async function measure({ page, problems }) {
  const { positions, triangles } = await loadMesh({ mesh: SPOT });
  const mesh = { positions: [...positions], indices: [...triangles] };
  async function visit(needsBuild) {
    await page.reload();
    await page.waitForTimeout(PAUSE_MILLISECONDS);
    const { milliseconds, isBuilt } = await page.evaluate((data) => window.soften(data), mesh);
    if (isBuilt !== needsBuild) throw new Error("Only the first visit should build the asset.");
    await page.waitForTimeout(PAUSE_MILLISECONDS);
    return { milliseconds };
  }
  await visit(true);
  const [{ milliseconds }] = await medianTimes([() => visit(false)], 7);
  if (problems.length > 0) throw new Error(problems.join("\n"));
  return milliseconds;
}

export async function run() {
  if (!existsSync(SPOT)) throw new Error("This section needs the third-party meshes.");
  const site = await startSite("test/bench/visit-page");
  const milliseconds = await site.open().then(measure).finally(site.close);
  return [targets(atMost("Milliseconds until Spot is ready", milliseconds, 200))];
}
