// Serves a project's game as it is, and its packages from a second origin, as a CDN would.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { serveFolder } from "../../test/support/cdn.js";

/** `describe` gives, from the CDN's address, more entries for the import map and the scripts that start the game. */
async function serve(project, describe) {
  const cdn = await serveFolder(join(project, "node_modules"));
  const { imports, scripts } = describe(cdn.url);
  const map = {
    imports: { "babylon-deformable": `${cdn.url}/babylon-deformable/dist/cdn/index.js`, ...imports },
  };
  const page = readFileSync(join(project, "index.html"), "utf8").replace(
    /<script.*<\/script>/,
    `<script type="importmap">${JSON.stringify(map)}</script>${scripts}`,
  );
  const files = { "/index.html": page };
  for (const name of readdirSync(join(project, "public")))
    files[`/${name}`] = readFileSync(join(project, "public", name));
  const site = await serveFolder(project, ({ pathname }) => ({ body: files[pathname] }));
  return {
    resolvedUrls: { local: [`${site.url}/index.html`] },
    cdn: cdn.url,
    close: () => [site, cdn].forEach((server) => server.close()),
  };
}

export const NO_BUNDLER = {
  "a CDN and the global BABYLON": (project) =>
    serve(project, (cdn) => ({
      scripts: `<script src="${cdn}/babylonjs/babylon.js"></script>
        <script src="${cdn}/babylonjs-loaders/babylonjs.loaders.min.js"></script>
        <script type="module">import { start } from "./game.js"; start(BABYLON);</script>`,
    })),

  "a CDN and an import map": (project) =>
    serve(project, (cdn) => ({
      imports: { "@babylonjs/core": `${cdn}/@babylonjs/core/index.js`, "@babylonjs/": `${cdn}/@babylonjs/` },
      scripts: '<script type="module" src="./main.js"></script>',
    })),
};
