// Uses the package as a stranger would: installs it in an empty project, bakes a mesh with its command, and runs
// the README's first sample in Chromium under each bundler, and from a second origin with none. It needs the npm registry, and takes some minutes.
// It also plays a Havok scene in Node. `lowest` has the lowest versions of Babylon and Havok that the package accepts.
// `lts` is `pack` on the newest long-term release of Node.
// Usage: npm run check-package [-- pack|git|lowest|lts]. The git URL installs the last commit, not the working tree.
import assert from "node:assert/strict";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import ts from "typescript";
import { capture, countChangedPixels, launchBrowser, openPage } from "../test/support/browser.js";
import { BUNDLERS } from "./check-package/bundlers.js";
import { checkInstallSize } from "./check-package/install-size.js";
import { checkNativeTraining } from "./check-package/native-training.js";
import { checkOnNewestLts } from "./check-package/newest-lts.js";
import { NO_BUNDLER } from "./check-package/no-bundler.js";
import { run } from "./check-package/run.js";
import { samplesIn } from "./samples.js";

const repository = fileURLToPath(new URL("..", import.meta.url));

/** Each gives what to hand to `npm install`. */
const SOURCES = {
  pack(scratch) {
    run(`npm pack --loglevel error --pack-destination "${scratch}"`, repository);
    return join(
      scratch,
      readdirSync(scratch).find((name) => name.endsWith(".tgz")),
    );
  },
  git: () => `git+${pathToFileURL(repository).href.replace(/\/$/, "")}`,
};

/** The first version in the range that the manifest gives for a peer. */
function lowest(name) {
  const { peerDependencies } = JSON.parse(readFileSync(join(repository, "package.json"), "utf8"));
  return `${name}@${/\d+\.\d+\.\d+/.exec(peerDependencies[name])[0]}`;
}

const LATEST = "@babylonjs/core@9 @babylonjs/loaders@9 @babylonjs/havok@1 babylonjs@9 babylonjs-loaders@9";
const CHECKS = {
  pack: { source: SOURCES.pack, peers: LATEST },
  git: { source: SOURCES.git, peers: LATEST },
  // The loaders are no peer of ours, and only read the sample's mesh.
  lowest: {
    source: SOURCES.pack,
    peers: `${lowest("@babylonjs/core")} ${lowest("@babylonjs/havok")} @babylonjs/loaders@8.0.1 babylonjs@8.0.0 babylonjs-loaders@8.0.0`,
  },
};

function createProject(project, source, peers) {
  cpSync(join(repository, "scripts/check-package/project"), project, { recursive: true });
  writeFileSync(join(project, "package.json"), JSON.stringify({ private: true, type: "module" }));
  run(`npm install --no-audit --no-fund "${source}"`, project);
  checkInstallSize(project);
  run(`npm install --no-audit --no-fund --save-exact ${peers} vite@8 webpack@5`, project);

  const installed = join(project, "node_modules/babylon-deformable");
  const [sample] = samplesIn(readFileSync(join(installed, "README.md"), "utf8"));
  const compilerOptions = { target: "ES2022", module: "ES2022" };
  writeFileSync(join(project, "sample.js"), ts.transpileModule(sample.code, { compilerOptions }).outputText);

  mkdirSync(join(project, "public"));
  cpSync(join(installed, "models/jelly.glb"), join(project, "public/jelly.glb"));
  run("npx --no babylon-deformable bake public/jelly.glb --pin bottom --quality draft", project);
}

/** Clicks the mesh, and returns what moved. */
async function poke(browser, url, cdn) {
  const { page, problems } = await openPage(browser, url, { cdn });
  try {
    await page.waitForFunction(() => window.renderFrame);
    // Vite's dev server reloads the page if the worker shows it new dependencies.
    await page.waitForLoadState("networkidle");
    await page.waitForFunction(() => window.renderFrame?.() < 1e-4);
    const workers = page.workers().length;
    assert.equal(
      workers,
      1,
      `The body must run in a worker, and the builder's must end: there are ${workers}.`,
    );
    const atRest = await capture(page);
    await page.mouse.click(115, 80);
    const moved = await page.waitForFunction(() => {
      const displacement = window.renderFrame();
      return displacement > 0.01 && displacement;
    });
    const pixels = countChangedPixels(atRest, await capture(page));
    assert.ok(pixels > 20, `Only ${pixels} pixels changed.`);
    assert.deepEqual(problems, []);
    return `a click moved a vertex by ${Math.round(1000 * (await moved.jsonValue()))} mm and changed ${pixels} pixels`;
  } catch (cause) {
    throw new Error(`The sample failed. The page's errors: ${problems.join("\n") || "none"}`, { cause });
  } finally {
    await page.close();
  }
}

const NAMES = [...Object.keys(CHECKS), "lts"];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : NAMES;
for (const name of chosen) assert.ok(NAMES.includes(name), `Choose among ${NAMES.join(", ")}, not ${name}.`);

const scratch = realpathSync(mkdtempSync(join(tmpdir(), "deformable-package-")));
console.log(`Working on Node ${process.version} in ${scratch}, which is kept if a check fails.`);
const browser = await launchBrowser();
try {
  for (const name of chosen) {
    const project = join(scratch, name);
    if (name === "lts") {
      checkOnNewestLts(project, `"${import.meta.filename}" pack`);
      continue;
    }
    createProject(project, CHECKS[name].source(scratch), CHECKS[name].peers);
    run("node havok.js", project);
    for (const [way, serve] of Object.entries({ ...BUNDLERS, ...NO_BUNDLER })) {
      const server = await serve(project);
      try {
        for (const [label, query] of Object.entries({ built: "", baked: "?baked" })) {
          const result = await poke(browser, server.resolvedUrls.local[0] + query, server.cdn);
          console.log(`ok: ${name}, ${way}, ${label}: ${result}.`);
        }
      } finally {
        await server.close();
      }
    }
    checkNativeTraining(project);
  }
} finally {
  await browser.close();
}
rmSync(scratch, { recursive: true });
